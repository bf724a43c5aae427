"""What the slots radiate into. Each kind gives a slot's own block, the blocks between slots,
and its effect on the far field.
"""
