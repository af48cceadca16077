from sced.cli import main

main()
