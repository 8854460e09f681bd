"""The Monte Carlo study of the paper's section 4, and the same study of a design of your own."""

from pypstr.simulation.design import Break, Design, Transition
from pypstr.simulation.own_study import power, study
from pypstr.simulation.paper import paper_table
from pypstr.simulation.paper_designs import DESIGNS
from pypstr.simulation.sampling import panel

__all__ = ["DESIGNS", "Break", "Design", "Transition", "panel", "paper_table", "power", "study"]
