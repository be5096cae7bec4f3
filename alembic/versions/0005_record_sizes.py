"""The size of each job's record, by which a missing last block shows"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column(
        "tasks", sa.Column("recorded", sa.BigInteger(), server_default="0", nullable=False)
    )
    op.execute(
        "UPDATE tasks"
        " SET recorded = (SELECT max(stop) FROM evaluation_blocks WHERE task_id = tasks.id)"
        " WHERE id IN (SELECT task_id FROM evaluation_blocks)"
    )
