import numpy as np

from seasonweb.engine.solver.layout import plan_layout
from support.random_models import small_model


def test_foods_with_the_same_hunters_share_a_block():
    """80 guilds of three hunters and eight foods, in random order. One hunter eats all 640."""
    foods = [f"food {guild} {food}" for guild in range(80) for food in range(8)]
    links = {(f"hunter {food.split()[1]} {hunter}", food): 1 for food in foods for hunter in range(3)}
    links |= {("generalist", food): 1 for food in foods}
    names = np.random.default_rng(1).permutation(sorted({name for link in links for name in link})).tolist()
    layout = plan_layout(small_model({name: {} for name in names}, links), np.ones(len(names), bool))
    assert len(set(layout.slot)) == len(names)
    assert len(layout.link_food) == len(links) // 8
