// A page opened from a file may not start a Web Worker, and search needs one. This runs its script in a hidden frame.
// The theme looks for the names `iframe-worker` and `IFrameWorker`; without them it fetches a script from the network.
if (location.protocol === "file:") {
  window.Worker = window.IFrameWorker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.body.appendChild(document.createElement("iframe"));
      frame.hidden = true;
      this.inside = frame.contentWindow;
      const load = (source) =>
        new Promise((onload, onerror) => {
          const script = Object.assign(this.inside.document.createElement("script"), { src: source, onload, onerror });
          this.inside.document.body.append(script);
        });
      this.inside.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
      this.inside.importScripts = (...sources) => sources.reduce((last, each) => last.then(() => load(each)), Promise.resolve());
      this.ready = load(url);
    }

    postMessage(data) {
      this.ready.then(() => this.inside.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
