"""The default network: a sequential VAE over sentences that sees how each next piece would lie.

A linear map of the VAE's latent vector gives the *plan*: how many blocks, pigs, TNT and decor.
The likeliest choice at every step would build dull stacks of one plank, so the vector has a few
more numbers, its *noise*. They perturb each choice as Gumbel sampling would, but smoothly.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, normalize

from levelsmith.birds.data import geometry
from levelsmith.birds.data.geometry import LEFT, RIGHT, SHAPE, TOP, Numbers, Table, X, Y
from levelsmith.birds.data.sentences import END, NEW_BUILDING, PAINTS, PIGS, Step, Vocabulary
from levelsmith.birds.data.site import MOST_STEPS, Site, step_to
from levelsmith.birds.game.level import Piece
from levelsmith.birds.model.batches import STATE_SIZE, Batch, Options, state_of
from levelsmith.core.base.renames import formerly
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.training import kl_divergence

_EMBEDDING, _SMALL = 48, 32
_WAVES = (0.5, 1.5, 4.0)
_PLAN_NOISE = 0.2
_LEAST_PLAN = (8, 1, 0, 0)
_WORD_DROP = 0.15
NOISE_SIZE = 12
_SHAPE_KINDS = 25


def _descriptions(vocabulary: Vocabulary) -> Tensor:
    """What each word is made of, so that one seen rarely still has a meaning."""
    rows = np.zeros((len(vocabulary.words), _SHAPE_KINDS + 4), np.float32)
    for row, first, last in zip(rows, vocabulary.starts, vocabulary.starts[1:], strict=False):
        if len(parts := vocabulary.parts[first:last]):
            row[parts[:, SHAPE].astype(int) + 1] = 1
            width = parts[:, RIGHT].max() - parts[:, LEFT].min()
            row[-4:] = len(parts) / 4, np.log(len(parts)), width / 3, parts[:, TOP].max()
    return torch.from_numpy(rows)


class LevelDecoder(nn.Module, ABC):
    latent_size: int

    @abstractmethod
    def decode(self, latents: Table) -> list[list[Piece]]:
        """The pieces of a level for each row of (levels, `latent_size`)."""


@formerly(see="encoder", ask="query")
class _Scorer(nn.Module):
    """Scores each option from its measures and from its step's state."""

    def __init__(self, measures: int, context: int) -> None:
        super().__init__()
        self.encoder, self.query = nn.Linear(measures, _SMALL), nn.Linear(context, 2 * _SMALL)
        self.direct = nn.Linear(measures, 1)

    def forward(self, context: Tensor, rows: Tensor, views: Tensor) -> Tensor:
        shift, weights = self.query(context).index_select(0, rows).chunk(2, dim=1)
        scores: Tensor = (torch.relu(2 * self.encoder(views) + shift) * weights).sum(dim=1) / 2
        return scores + 3 * self.direct(views)[:, 0]  # type: ignore[no-any-return]


@formerly(
    leanings="noise_directions",
    turns="noise_rotations",
    own="word_embedding",
    tint="paint_embedding",
    think="trunk",
    ask_word="word_query",
)
class CourseVae(LevelDecoder):
    descriptions: Tensor
    plan_centre: Tensor
    plan_spread: Tensor
    noise_directions: Tensor
    noise_rotations: Tensor

    def __init__(self, vocabulary: Vocabulary, width: int, latent: int, temperature: float) -> None:
        super().__init__()
        self.vocabulary = vocabulary
        self.latent_size = latent + NOISE_SIZE
        words = len(vocabulary.words)
        self._temperature = temperature
        # A direction in the noise for each paint, place and word, rotated anew at each step.
        self.register_buffer(
            "noise_directions",
            normalize(torch.randn(PAINTS + geometry.MOST_PLACES + words, NOISE_SIZE)),
        )
        self.register_buffer(
            "noise_rotations", torch.linalg.qr(torch.randn(MOST_STEPS, NOISE_SIZE, NOISE_SIZE)).Q
        )
        self.register_buffer("descriptions", _descriptions(vocabulary), persistent=False)
        self.register_buffer("plan_centre", torch.zeros(4))
        self.register_buffer("plan_spread", torch.ones(4))
        self.word_embedding = nn.Parameter(0.1 * torch.randn(words, _EMBEDDING))
        self.describe = nn.Linear(_SHAPE_KINDS + 4, _EMBEDDING)
        self.paint_embedding = nn.Embedding(PAINTS, 8)
        token = _EMBEDDING + 8 + STATE_SIZE
        self.encoder = nn.LSTM(token, width // 2, batch_first=True)
        self.posterior = nn.Linear(width + 4, 2 * latent)
        self.plan = nn.Linear(latent, 4)
        self.decoder = nn.LSTM(token + latent, width, batch_first=True)
        self.trunk = nn.Sequential(
            nn.Linear(width + token + latent, width), nn.LayerNorm(width), nn.ReLU()
        )
        self.word_query = nn.Linear(width, _EMBEDDING)
        self.word_bias = nn.Parameter(torch.zeros(words))
        self.lies_level = nn.Parameter(torch.tensor(1.0))
        self.fit = _Scorer(geometry.FIT_SIZE, width)
        self.place = _Scorer(geometry.PLACE_SIZE + 2 * len(_WAVES), width + _EMBEDDING)
        self.paint = nn.Linear(width + _EMBEDDING, PAINTS)

    def standardise(self, plans: Numbers) -> None:
        self.plan_centre.copy_(torch.from_numpy(np.sqrt(plans).mean(axis=0)))
        self.plan_spread.copy_(torch.from_numpy(np.sqrt(plans).std(axis=0) + 0.05))

    def _on_device(self, *arrays: np.ndarray) -> list[Tensor]:
        return [torch.from_numpy(array).to(device_of(self)) for array in arrays]

    def _embeddings(self) -> Tensor:
        return self.word_embedding + self.describe(self.descriptions)  # type: ignore[no-any-return]

    def _hidden_states(
        self, before: Tensor, states: Tensor, latents: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        inputs = torch.cat(
            [before, states, latents[:, None].expand(-1, states.shape[1], -1)], dim=2
        )
        outputs, memory = self.decoder(inputs, memory)
        assert memory is not None
        return self.trunk(torch.cat([outputs, inputs], dim=2)), memory

    def _word_logits(self, hidden: Tensor, embeddings: Tensor, fits: Options) -> Tensor:
        rows, words, views = self._on_device(fits.rows, fits.columns, fits.views)
        is_course = (
            torch.arange(len(embeddings), device=rows.device) >= self.vocabulary.first_course
        )
        gain = 12 * self.lies_level
        logits = self.word_query(hidden) @ embeddings.T + self.word_bias - (gain + 4) * is_course
        fitting: Tensor = logits.index_put(
            (rows, words), gain + self.fit(hidden, rows, views), accumulate=True
        )
        return fitting

    def _place_logits(self, context: Tensor, places: Options) -> Tensor:
        waves = places.views[:, X, None] * np.array(_WAVES, np.float32)
        scaled = np.column_stack([places.views, np.sin(waves), np.cos(waves)])
        scaled[:, [X, Y]] /= 4
        rows, columns, views = self._on_device(places.rows, places.columns, scaled)
        logits = context.new_full((len(context), int(places.columns.max(initial=0)) + 1), -1e4)
        return logits.index_put((rows, columns), self.place(context, rows, views))

    def encode(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The posterior's mean and log variance."""
        words, paints, states = self._on_device(batch.words.clip(0), batch.paints, batch.states)
        (real,) = self._on_device((batch.words >= 0).astype(np.float32)[..., None])
        tokens = torch.cat([self._embeddings()[words], self.paint_embedding(paints), states], dim=2)
        read = self.encoder(tokens)[0] * real
        pooled = [read.sum(dim=1) / real.sum(dim=1) * 2, read[:, :5].mean(dim=1) * 2]
        mean, log_variance = self.posterior(
            torch.cat([*pooled, self._scaled(batch.plans)], 1)
        ).chunk(2, 1)
        return mean, log_variance - 2

    def _scaled(self, plans: Numbers) -> Tensor:
        (roots,) = self._on_device(np.sqrt(plans).astype(np.float32))
        return (roots - self.plan_centre) / self.plan_spread

    def loss(self, batch: Batch, borrowed: bool = False) -> tuple[Tensor, Tensor]:
        """The reconstruction loss and the KL divergence, in nats a level. With `borrowed`, each
        level is rebuilt to its own plan from its neighbour's vector, to show its worth."""
        mean, log_variance = self.encode(batch)
        latents = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        real = np.flatnonzero(batch.words >= 0)
        words, paints, states, kept, placed = self._on_device(
            batch.words.clip(0), batch.paints, batch.states, real, batch.placed
        )
        embeddings = self._embeddings()
        heard = torch.rand_like(states[..., :1]) >= _WORD_DROP * self.training
        tokens = torch.cat([embeddings[words] * heard, self.paint_embedding(paints)], dim=2)
        before = nn.functional.pad(tokens[:, :-1], (0, 0, 1, 0))
        hidden = self._hidden_states(before, states, latents.roll(int(borrowed), 0), None)[
            0
        ].flatten(0, 1)[kept]
        words, paints = words.flatten()[kept], paints.flatten()[kept]
        context = torch.cat([hidden, embeddings[words]], dim=1)
        negatives = torch.arange(len(embeddings), device=words.device)
        is_negative = (negatives >= self.vocabulary.first_course) & (negatives != words[:, None])
        word_logits = self._word_logits(hidden, embeddings, batch.fits)
        choices = (
            (word_logits + np.log(batch.thinning) * is_negative, words),
            (self._place_logits(context, batch.places), placed),
            (self.paint(context), paints),
        )
        total = ((self.plan(latents) - self._scaled(batch.plans)) ** 2).sum() / (2 * _PLAN_NOISE**2)
        for logits, right in choices:
            total = total + cross_entropy(logits, right, ignore_index=-1, reduction="sum")
        return total / len(mean), kl_divergence(mean, log_variance) / len(mean)

    @torch.no_grad()
    def decode(
        self, latents: Table, pigs: int | None = None, without: Collection[str] = ()
    ) -> list[list[Piece]]:
        """A vector always gives the same level. No word is used that has a type in `without`."""
        barred = (
            [
                at
                for at, word in enumerate(self.vocabulary.words)
                if any(one.type in without for one in word)
            ]
            if without
            else []
        )
        (given,), embeddings = self._on_device(latents.astype(np.float32)), self._embeddings()
        vectors, noise = given[:, :-NOISE_SIZE], normalize(given[:, -NOISE_SIZE:]) * NOISE_SIZE**0.5
        roots = (self.plan(vectors) * self.plan_spread + self.plan_centre).clamp(min=0)
        plans = np.maximum(np.round(roots.cpu().numpy() ** 2), _LEAST_PLAN).astype(np.int64)
        plans[:, PIGS] = pigs or plans[:, PIGS]
        sites, active = [Site(self.vocabulary) for _ in latents], np.arange(len(latents))
        before, memory = vectors.new_zeros(len(latents), 1, _EMBEDDING + 8), None
        for rotation in self.noise_rotations:
            seen = np.array([state_of(sites[at], plans[at]) for at in active], np.float32)
            hidden, memory = self._hidden_states(
                before, self._on_device(seen)[0][:, None], vectors, memory
            )
            # Each projection is near a standard normal, which this makes a Gumbel.
            normals = (noise @ rotation @ self.noise_directions.T).cpu()  # MPS lacks log_ndtr
            gumbels = -self._temperature * (-torch.special.log_ndtr(normals)).log().to(noise.device)
            gumbels[:, PAINTS + geometry.MOST_PLACES :][:, barred] = -torch.inf
            words, paints = self._take_step(
                [sites[at] for at in active], hidden[:, 0], embeddings, gumbels
            )
            going = words != END
            if not len(active := active[going.cpu().numpy()]):
                break
            before = torch.cat([embeddings[words], self.paint_embedding(paints)], dim=1)[
                going, None
            ]
            vectors, noise = vectors[going], noise[going]
            memory = (memory[0][:, going], memory[1][:, going])
        return [site.pieces() for site in sites]

    def _take_step(
        self, sites: Sequence[Site], hidden: Tensor, embeddings: Tensor, gumbels: Tensor
    ) -> tuple[Tensor, Tensor]:
        fits = Options.of([(at, *site.fits()) for at, site in enumerate(sites)], geometry.FIT_SIZE)
        of_paints, of_places, of_words = gumbels.tensor_split(
            [PAINTS, PAINTS + geometry.MOST_PLACES], 1
        )
        words = (self._word_logits(hidden, embeddings, fits) + of_words).argmax(dim=1)
        context = torch.cat([hidden, embeddings[words]], dim=1)
        paints = (self.paint(context) + of_paints).argmax(dim=1)
        views = {
            at: sites[at].places(word)
            for at, word in enumerate(words.tolist())
            if NEW_BUILDING <= word < self.vocabulary.first_course
        }
        tables = [(at, np.arange(len(own)), own) for at, own in views.items()]
        logits = self._place_logits(context, Options.of(tables, geometry.PLACE_SIZE))
        chosen = (logits + of_places[:, : logits.shape[1]]).argmax(dim=1)
        for at, (word, paint, place) in enumerate(
            zip(*(t.tolist() for t in (words, paints, chosen)), strict=True)
        ):
            if at not in views:
                sites[at].take(Step(word, paint))
            elif len(views[at]):
                sites[at].take(step_to(word, paint, views[at][place]))
        return words, paints
