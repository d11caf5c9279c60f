"""The FRTB's internal models approach."""

from regcap.capital.charge import Charge
from regcap.capital.internal_models.tables import TABLES
from schemas.internal_models import InternalModels


class InternalModelsApproach(Charge[InternalModels]):
    """Expected shortfall, the stress charge and default risk of the desks that pass their tests, and the total."""

    name, title = "internal_models", "FRTB internal models"
    tables = TABLES
    groups = {}


CHARGE = InternalModelsApproach()
