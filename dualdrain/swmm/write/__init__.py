"""From a Network to the dual and the traditional model."""
