"""The one model of a row behind `design`, `analyse`, `simulate` and the tolerances.

`model` and `adjustable` say what a model must give. Longitudinal slots have it from their theory,
and other kinds from the law that a peel series measured. `choice` picks between the two.
"""
