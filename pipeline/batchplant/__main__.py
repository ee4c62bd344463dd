from batchplant.cli import main

main()
