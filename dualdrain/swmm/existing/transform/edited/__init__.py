"""The user's own .inp with the changes that edits made to its Network. All else stays as it was written."""

from dualdrain.swmm.existing.transform.edited.models import EditedModels

__all__ = ["EditedModels"]
