"""The paper's conditional VAE with partial generation: Avalon, and Vanilla without difficulty."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.training import kl_divergence
from levelsmith.match3.game.outline import BLOCK, FREE, MAX_HEIGHT, MAX_WIDTH, MIN_SIDE, Grid
from levelsmith.match3.game.symmetry import mirror, source_cells
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.paper.model.sampler import LayoutNetwork

LATENT_SIZE = 5
_MASK_GAIN = 4  # so that the decoder learns sizes from the mask before it learns each by heart
_WIDTHS, _HEIGHTS = MAX_WIDTH - MIN_SIDE + 1, MAX_HEIGHT - MIN_SIDE + 1
_CORE = (64, MAX_HEIGHT - 6, MAX_WIDTH - 6)  # what three unpadded 3x3 convolutions leave


def play_area(request: Condition) -> tuple[slice, slice]:
    """Return the rows and columns of a board that is centred on the 9x11 canvas."""
    top, left = (MAX_HEIGHT - request.height) // 2, (MAX_WIDTH - request.width) // 2
    return slice(top, top + request.height), slice(left, left + request.width)


def _even_area(request: Condition) -> tuple[slice, slice]:
    """Return the part of the canvas that shares the board's centre.

    An even side leaves one line of the canvas over.
    """
    rows, columns = play_area(request)
    return slice(rows.stop + rows.start), slice(columns.stop + columns.start)


def size_mask(request: Condition) -> NDArray[np.bool_]:
    mask = np.zeros((MAX_HEIGHT, MAX_WIDTH), bool)
    mask[play_area(request)] = True
    return mask


def symmetry_mask(request: Condition) -> NDArray[np.bool_]:
    """Return the cells that are generated: the canvas up to and including the centre lines."""
    mask = np.zeros((MAX_HEIGHT, MAX_WIDTH), bool)
    area = mask[_even_area(request)]
    area.flat[source_cells(area.shape[1], area.shape[0], request.symmetry)] = True
    return mask


class ConditionalVae(LayoutNetwork):
    def __init__(self, moves_range: tuple[float, float] | None, sees_size: bool = False) -> None:
        """Build the network.

        `moves_range` is the training set's, which scales difficulty. Vanilla has none.
        """
        super().__init__()
        self._moves_range = moves_range
        difficulty_inputs = 0 if moves_range is None else 1
        self.encoder = nn.Sequential(
            nn.Conv2d(
                3 + 1 + difficulty_inputs, 16, 3
            ),  # three tiles, the size mask, and any difficulty
            nn.ReLU(),
            nn.Conv2d(16, 32, 3),
            nn.ReLU(),
            nn.Conv2d(32, 64, 3),
            nn.ReLU(),
            nn.Flatten(),
        )
        core = int(np.prod(_CORE))
        self.mean = nn.Linear(core, LATENT_SIZE)
        self.log_variance = nn.Linear(core, LATENT_SIZE)
        self.decoder = nn.Sequential(
            nn.Linear(LATENT_SIZE + _WIDTHS + _HEIGHTS + difficulty_inputs, core),
            nn.ReLU(),
            nn.Unflatten(1, _CORE),
            nn.ConvTranspose2d(64, 32, 3),
            nn.ReLU(),
            nn.ConvTranspose2d(32, 16, 3),
            nn.ReLU(),
            nn.ConvTranspose2d(16, 3, 3),
        )
        self.size_reader = nn.Conv2d(1, 16, 3, bias=False) if sees_size else None

    def _decode(self, inputs: Tensor, is_inside: Tensor) -> Tensor:
        if not self.size_reader:
            return torch.as_tensor(self.decoder(inputs))
        signed_mask = _MASK_GAIN * (2 * is_inside[:, None] - 1)
        hidden = self.decoder[:-2](inputs) + self.size_reader(signed_mask)
        return torch.as_tensor(self.decoder[-2:](hidden))

    def _conditions(self, requests: Sequence[Condition]) -> NDArray[np.float32]:
        """Return each request's one-hot width and height and, for Avalon, its scaled moves."""
        sides = np.array([request.size for request in requests]) - MIN_SIDE
        parts = [np.eye(_WIDTHS)[sides[:, 0]], np.eye(_HEIGHTS)[sides[:, 1]]]
        if self._moves_range:
            fewest, most = self._moves_range
            span = most - fewest or 1
            parts.append(np.array([[(request.moves - fewest) / span] for request in requests]))
        return np.concatenate(parts, axis=1, dtype=np.float32)

    def examples(self, grids: Sequence[Grid], requests: Sequence[Condition]) -> list[Tensor]:
        """Return the arguments of `loss` for these layouts, each described by its request."""
        tiles = np.full((len(grids), MAX_HEIGHT, MAX_WIDTH), BLOCK, np.int64)
        for board, grid, request in zip(tiles, grids, requests, strict=True):
            board[play_area(request)] = grid
        masks = np.array([symmetry_mask(request) for request in requests])
        conditions = self._conditions(requests)
        planes = [(tiles == tile) & masks for tile in range(3)]
        planes.append(np.array([size_mask(request) for request in requests]))
        if self._moves_range:
            planes.append(np.broadcast_to(conditions[:, -1, None, None], tiles.shape))
        arrays = np.stack(planes, axis=1, dtype=np.float32), conditions, np.where(masks, tiles, -1)
        return [torch.from_numpy(array).to(device_of(self)) for array in arrays]

    def loss(self, planes: Tensor, conditions: Tensor, tiles: Tensor) -> Tensor:
        """Return the cross-entropy on the symmetry mask plus the KL divergence, in nats a board."""
        encoded = self.encoder(planes)
        mean, log_variance = self.mean(encoded), self.log_variance(encoded)
        latent = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        logits = self._decode(torch.cat([latent, conditions], dim=1), planes[:, 3])
        mismatch = nn.functional.cross_entropy(logits, tiles, ignore_index=-1, reduction="sum")
        return (mismatch + kl_divergence(mean, log_variance)) / len(planes)

    @torch.no_grad()
    def sample(
        self,
        requests: Sequence[Condition],
        rng: np.random.Generator,
        temperature_scale: float = 1.0,
    ) -> list[Grid]:
        """Return the likeliest tiles, mirrored. A layout that spills over its size stays so."""
        latent = temperature_scale * rng.standard_normal((len(requests), LATENT_SIZE))
        inputs = np.concatenate([latent, self._conditions(requests)], axis=1, dtype=np.float32)
        masks = np.array([size_mask(request) for request in requests], np.float32)
        device = device_of(self)
        logits = self._decode(
            torch.from_numpy(inputs).to(device), torch.from_numpy(masks).to(device)
        )
        grids = []
        for tiles, request in zip(logits.argmax(dim=1).cpu().numpy(), requests, strict=True):
            grid = mirror(tiles[_even_area(request)].astype(np.uint8), request.symmetry)
            board = grid[play_area(request)]
            if request.keep is not None:
                np.copyto(board, request.keep, where=request.keep != FREE)
            spills = np.count_nonzero(grid != BLOCK) > np.count_nonzero(board != BLOCK)
            grids.append(grid if spills else board.copy())
        return grids
