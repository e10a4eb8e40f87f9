from geoadj.cli import main

main()
