"""A peel series to one result: every sweep in one fit, with the bench and the coupling measured."""
