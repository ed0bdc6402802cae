"""Who was analysed on a head of their own, and who on the template."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cophase._base import counted, joined, listing, warn
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Brief, Finding, Section, Table

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort
    from cophase.study._cohort.design import Design

_TEMPLATE = "template"
_CONFOUNDED = 0.25  # a larger gap between the sides' shares of own heads is told


def _heads(design: Design) -> pd.DataFrame:
    import pandas as pd

    from cophase.study._compute.heads import Owner, head_of

    settings, rows = design.settings, {}
    for who in design.entries.index:
        head = head_of(settings, Owner.of(settings, design.inventory, who))
        name = _TEMPLATE if head.lack else head.options["subject"] or "coregistered template"
        rows[who] = {"subject": who, "head": name, "lack": head.lack}
    return pd.DataFrame.from_dict(rows, orient="index")


class OwnHeads(Analysis):
    name = "heads"
    title = "Heads"

    def is_on(self) -> bool:
        from cophase.study._compute.heads import fields_of_heads

        s = self.settings
        return bool((s.source or s.sound) and fields_of_heads(s))

    def require(self, design: Design) -> None:
        from cophase.study._compute.heads import Owner, fields_of_heads

        known = Owner.of(design.settings, design.inventory, design.entries.index[0]).fields
        if unknown := [n for n in fields_of_heads(design.settings) if n.casefold() not in known]:
            raise ValueError(
                f"the pattern of the heads has {{{unknown[0]}}}, and may have the subject, the "
                f"condition or a column of the table: {listing(design.inventory.table, 40)}"
            )
        if (heads := _heads(design))["lack"].all():
            who, lack = heads.iloc[0][["subject", "lack"]]
            raise ValueError(
                f"nobody has a head of their own; for {who}, {lack}. Check --subjects-dir, --mri "
                "and --trans, or leave them out for the template"
            )

    def gather(self, cohort: Cohort) -> None:
        self.heads = heads = _heads(cohort.design).loc[cohort.entries.index]
        cohort.columns["head"] = heads["head"]
        if len(lacking := heads.index[heads["lack"] != ""]):
            warn(
                f"the template stands in for the head of {listing(lacking, 30)}; the section on "
                "heads says why",
                "template-head",
            )

    def describe(self, cohort: Cohort) -> Section:
        lacking = self.heads[self.heads["lack"] != ""]
        own = counted(len(self.heads) - len(lacking), "recording")
        methods = f"The subject's own head was used for {own}"
        if lacking.empty:
            return Section(methods=f"{methods}.")
        columns = {"subject": "subject", "lack": "why the template stands in"}
        return Section(
            parts=[Table(lacking, columns)],
            methods=f"{methods}, and fsaverage with an estimated outer skull for "
            f"{joined(lacking.index)}.",
        )

    def section(self, cohort: Cohort) -> Section:
        sides = cohort.tests.sides((self.heads["lack"] == "").astype(float))
        shares = {side: own.mean() for side, own in sides.items()}
        if max(shares.values()) - min(shares.values()) <= _CONFOUNDED:
            return Section()
        each = joined(f"{share:.0%} in {side}" for side, share in shares.items())
        said = (
            f"The share of subjects with a head of their own differs {cohort.tests.between} "
            f"({each}), which can fake a difference. Run the study on the template too."
        )
        return Section(Finding(said, brief=Brief(cautions=[said])))


ANALYSIS = OwnHeads
