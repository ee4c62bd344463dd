from benchmarks.enumerated.runner import main

main()
