// Each <figure> holds a list of charts as JSON, and a <select> if there is more than one.
const CHART_CONFIG = {
  responsive: true,
  displaylogo: false,
  displayModeBar: false,
  showTips: false,
};
const PRINTED_WIDTH = 680;
const NARROW_WIDTH = 500;

function drawCharts(root, when = (figure, draw) => draw()) {
  // On a touch screen a drag must scroll the page, not zoom a chart.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  for (const figure of root.querySelectorAll("figure")) {
    const charts = JSON.parse(figure.querySelector("script").textContent);
    const picker = figure.querySelector("select");
    const draw = () => {
      const chart = charts[picker ? picker.selectedIndex : 0];
      const layout = { ...structuredClone(chart.layout), template: CHART_TEMPLATE, dragmode };
      delete layout.height;
      if (figure.clientWidth < NARROW_WIDTH) layout.legend = { font: { size: 10 } };
      figure.querySelector(".title").textContent = chart.title;
      figure.querySelector(".caption").textContent = chart.caption;
      Plotly.newPlot(figure.querySelector(".chart"), chart.data, layout, CHART_CONFIG);
    };
    picker?.addEventListener("change", draw);
    when(figure, draw);
  }
}

// The lab redraws often, so a chart waits until it is nearly in sight.
const waiting = new Map();
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => drawWaiting(entry.target)),
  { rootMargin: "100px" },
);

function drawWaiting(figure) {
  waiting.get(figure)?.();
  stopWaiting(figure);
}

function stopWaiting(figure) {
  waiting.delete(figure);
  watcher.unobserve(figure);
}

function replacePage(root, html) {
  root.querySelectorAll("figure").forEach(stopWaiting);
  root.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  root.innerHTML = html;
  drawCharts(root, (figure, draw) => {
    waiting.set(figure, draw);
    watcher.observe(figure);
  });
}

// Printing does not wait for a resize, so the charts are set to the paper's width first.
function setChartWidths(width) {
  [...waiting.keys()].forEach(drawWaiting);
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(chart, { width, autosize: width === null });
  }
}
addEventListener("beforeprint", () => setChartWidths(PRINTED_WIDTH));
addEventListener("afterprint", () => setChartWidths(null));
