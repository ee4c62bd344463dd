from batchplant.cli import collect_garbage_seldom

collect_garbage_seldom()
