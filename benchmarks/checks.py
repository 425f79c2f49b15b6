"""Conflict checks on the mushy-region set: `lazy` against FC-CBJ, without and with memory."""

import tempfile

from ctlea.study import Study
from harness import print_table

ALGORITHMS = ["lazy", "fccdba", {"use": "fccdba", "name": "memory", "options": {"memory": True}}]


def main() -> None:
    study = Study(instances=[{"generator": "mushy_region"}], algorithms=ALGORITHMS, max_checks=2e6)
    with tempfile.TemporaryDirectory() as folder:
        summary = study.run(folder).summary()
    rows = [
        [lazy.group, f"{lazy.sr:.3f}", *(f"{each.accs:,.0f}" for each in (lazy, plain, memory))]
        for lazy, plain, memory in zip(summary[::3], summary[1::3], summary[2::3], strict=True)
    ]
    print_table(["Class", "`lazy` SR", "`lazy` ACCS", "`fccdba`", "`fccdba` with memory"], rows)


if __name__ == "__main__":
    main()
