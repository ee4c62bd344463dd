# A preset for spending few exact evaluations, on any plant:
#   batchplant optimize PLANT --params examples/few-evaluations.yaml --out DIR
# Its models serve the search, and are too rough to inspect or to predict with.
sample:
  designs: 3
search:
  candidates: 2
