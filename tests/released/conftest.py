collect_ignore_glob = ["*.ipynb"]  # stored results, which nbval must not run
