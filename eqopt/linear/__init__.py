"""Linear programs, solved in floats by HiGHS and finished exactly. Nothing here knows of games."""
