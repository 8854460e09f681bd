"""The replication as blocks, for the terminal and for the HTML page alike."""

from collections.abc import Iterator, Sequence

from pypstr._version import __version__
from pypstr.replication.corrected_section import changes, corrected_section
from pypstr.replication.paper_section import agreement, paper_section, row_order
from pypstr.replication.run import Replication
from pypstr.report.blocks import Block, Facts, Heading, Paragraph

TITLE = "González, Teräsvirta, van Dijk and Yang (2017), replicated"


def document(
    done: Replication, figures: Sequence[Block] = (), corrected_figures: Sequence[Block] = ()
) -> Iterator[Block]:
    yield Heading("Summary")
    yield Paragraph(
        f"Investment (inva) of {done.paper.model.iN} US firms over {done.paper.model.iT} years, explained by lagged "
        "Tobin's Q (vala), debt (debta), cash flow (cfa) and sales, with coefficients that change smoothly with Q."
    )
    yield Heading("Does the paper replicate?", 3)
    yield Paragraph(agreement(done))
    yield Paragraph(row_order(done))
    yield Heading("What the correction changes", 3)
    yield from map(Paragraph, changes(done))
    yield from paper_section(done)
    if figures:
        yield Heading("The paper's figures")
        yield from figures
    yield from corrected_section(done)
    yield from corrected_figures
    yield Heading("To repeat this")
    yield Facts(
        [("Command", f"pypstr replicate --draws {done.draws} --seed {done.seed}"), ("Version", f"pypstr {__version__}")]
    )
