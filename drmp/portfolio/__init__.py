"""Several assets: the joint worst case, the holdings that withstand it, and their backtest."""

JOINT_MOMENTS = ("pinned", "shrunk", "free")
