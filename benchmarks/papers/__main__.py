"""Rerun the papers' comparisons, and print the tables of docs/papers.md."""

import argparse
from importlib import import_module

PAPERS = ("sfista", "tops", "consensus", "bregman")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}; by default all")
    papers = parser.parse_args().papers or PAPERS
    if unknown := set(papers) - set(PAPERS):
        parser.error(f"there is no experiment called {min(unknown)}; choose from {', '.join(PAPERS)}")
    for paper in papers:
        print(f"\n## {paper}\n")
        import_module(f"benchmarks.papers.{paper}").main()


if __name__ == "__main__":
    main()
