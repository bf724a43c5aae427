"""The records that a `Result` carries beside y: what it showed of the bench and of the slots."""
