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

NOISE_SIZE = 12
_EMBEDDING = 48
_PAINT_EMBEDDING = 8
_SCORER_WIDTH = 32
_FREQUENCIES = (0.5, 1.5, 4.0)  # of the sines and cosines that encode a place's x
_PLAN_NOISE = 0.2  # the standard deviation that the loss assumes of a standardised plan
_LEAST_PLAN = (8, 1, 0, 0)
_WORD_DROP = 0.15  # the chance in training that the decoder is not shown the word before
_SHAPE_KINDS = 25  # two for each type of block, and one for all that is no block


def _descriptions(vocabulary: Vocabulary) -> Tensor:
    """Return each word's shapes and size, so that a word seen rarely still has a meaning."""
    rows = np.zeros((len(vocabulary.words), _SHAPE_KINDS + 4), np.float32)
    for row, first, last in zip(rows, vocabulary.starts, vocabulary.starts[1:], strict=False):
        parts = vocabulary.parts[first:last]
        if len(parts):
            row[parts[:, SHAPE].astype(int) + 1] = 1
            width = parts[:, RIGHT].max() - parts[:, LEFT].min()
            row[-4:] = len(parts) / 4, np.log(len(parts)), width / 3, parts[:, TOP].max()
    return torch.from_numpy(rows)


class LevelDecoder(nn.Module, ABC):
    """A network of any variant that turns latent vectors into levels."""

    latent_size: int

    @abstractmethod
    def decode(self, latents: Table) -> list[list[Piece]]:
        """Return the pieces of a level for each row of (levels, `latent_size`)."""


@formerly(see="encoder", ask="query")
class _Scorer(nn.Module):
    """A small network that scores each option from its measures and its step's context."""

    def __init__(self, measure_count: int, context_size: int) -> None:
        super().__init__()
        self.encoder = nn.Linear(measure_count, _SCORER_WIDTH)
        self.query = nn.Linear(context_size, 2 * _SCORER_WIDTH)
        self.direct = nn.Linear(measure_count, 1)

    def forward(self, context: Tensor, rows: Tensor, measures: Tensor) -> Tensor:
        shift, weights = self.query(context).index_select(0, rows).chunk(2, dim=1)
        scores: Tensor = (torch.relu(2 * self.encoder(measures) + shift) * weights).sum(dim=1) / 2
        return scores + 3 * self.direct(measures)[:, 0]  # type: ignore[no-any-return]


@formerly(
    leanings="noise_directions",
    turns="noise_rotations",
    own="word_embedding",
    tint="paint_embedding",
    think="trunk",
    ask_word="word_query",
)
class CourseVae(LevelDecoder):
    """An LSTM encoder and decoder, with scorers for how a course fits and for places."""

    descriptions: Tensor
    plan_centre: Tensor
    plan_spread: Tensor
    noise_directions: Tensor
    noise_rotations: Tensor

    def __init__(self, vocabulary: Vocabulary, width: int, latent: int, temperature: float) -> None:
        super().__init__()
        self.vocabulary = vocabulary
        self.latent_size = latent + NOISE_SIZE
        word_count = len(vocabulary.words)
        self._temperature = temperature
        # A direction in the noise for each paint, place and word, rotated anew at each step.
        self.register_buffer(
            "noise_directions",
            normalize(torch.randn(PAINTS + geometry.MOST_PLACES + word_count, NOISE_SIZE)),
        )
        self.register_buffer(
            "noise_rotations", torch.linalg.qr(torch.randn(MOST_STEPS, NOISE_SIZE, NOISE_SIZE)).Q
        )
        self.register_buffer("descriptions", _descriptions(vocabulary), persistent=False)
        self.register_buffer("plan_centre", torch.zeros(4))
        self.register_buffer("plan_spread", torch.ones(4))
        self.word_embedding = nn.Parameter(0.1 * torch.randn(word_count, _EMBEDDING))
        self.describe = nn.Linear(_SHAPE_KINDS + 4, _EMBEDDING)
        self.paint_embedding = nn.Embedding(PAINTS, _PAINT_EMBEDDING)
        token_size = _EMBEDDING + _PAINT_EMBEDDING + STATE_SIZE
        self.encoder = nn.LSTM(token_size, width // 2, batch_first=True)
        self.posterior = nn.Linear(width + 4, 2 * latent)
        self.plan = nn.Linear(latent, 4)
        self.decoder = nn.LSTM(token_size + latent, width, batch_first=True)
        self.trunk = nn.Sequential(
            nn.Linear(width + token_size + latent, width), nn.LayerNorm(width), nn.ReLU()
        )
        self.word_query = nn.Linear(width, _EMBEDDING)
        self.word_bias = nn.Parameter(torch.zeros(word_count))
        self.lies_level = nn.Parameter(torch.tensor(1.0))
        self.fit = _Scorer(geometry.FIT_SIZE, width)
        self.place = _Scorer(geometry.PLACE_SIZE + 2 * len(_FREQUENCIES), width + _EMBEDDING)
        self.paint = nn.Linear(width + _EMBEDDING, PAINTS)

    def standardise(self, plans: Numbers) -> None:
        """Store the mean and the spread of the square roots of the training plans."""
        self.plan_centre.copy_(torch.from_numpy(np.sqrt(plans).mean(axis=0)))
        self.plan_spread.copy_(torch.from_numpy(np.sqrt(plans).std(axis=0) + 0.05))

    def _on_device(self, *arrays: np.ndarray) -> list[Tensor]:
        return [torch.from_numpy(array).to(device_of(self)) for array in arrays]

    def _embeddings(self) -> Tensor:
        return self.word_embedding + self.describe(self.descriptions)  # type: ignore[no-any-return]

    def _hidden_states(
        self, before: Tensor, states: Tensor, latents: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """Run the decoder over (levels, steps), and return its states and the LSTM's memory."""
        repeated = latents[:, None].expand(-1, states.shape[1], -1)
        inputs = torch.cat([before, states, repeated], dim=2)
        outputs, memory = self.decoder(inputs, memory)
        assert memory is not None
        return self.trunk(torch.cat([outputs, inputs], dim=2)), memory

    def _word_logits(self, hidden: Tensor, embeddings: Tensor, fits: Options) -> Tensor:
        """Score every word at each step, as (steps, words)."""
        rows, words, measures = self._on_device(fits.rows, fits.columns, fits.measures)
        numbers = torch.arange(len(embeddings), device=rows.device)
        is_course = numbers >= self.vocabulary.first_course
        # Every course is marked down, and those that lie level win the `gain` back.
        gain = 12 * self.lies_level
        logits = self.word_query(hidden) @ embeddings.T + self.word_bias - (gain + 4) * is_course
        with_fits: Tensor = logits.index_put(
            (rows, words), gain + self.fit(hidden, rows, measures), accumulate=True
        )
        return with_fits

    def _place_logits(self, context: Tensor, places: Options) -> Tensor:
        """Score each step's places, as (steps, places). The padding scores very low."""
        phases = places.measures[:, X, None] * np.array(_FREQUENCIES, np.float32)
        scaled = np.column_stack([places.measures, np.sin(phases), np.cos(phases)])
        scaled[:, [X, Y]] /= 4
        rows, columns, measures = self._on_device(places.rows, places.columns, scaled)
        most_places = int(places.columns.max(initial=0)) + 1
        logits = context.new_full((len(context), most_places), -1e4)
        return logits.index_put((rows, columns), self.place(context, rows, measures))

    def encode(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return the posterior's mean and log variance."""
        words, paints, states = self._on_device(batch.words.clip(0), batch.paints, batch.states)
        (is_real,) = self._on_device((batch.words >= 0).astype(np.float32)[..., None])
        tokens = torch.cat([self._embeddings()[words], self.paint_embedding(paints), states], dim=2)
        outputs = self.encoder(tokens)[0] * is_real
        mean_of_all = outputs.sum(dim=1) / is_real.sum(dim=1) * 2
        mean_of_first = outputs[:, :5].mean(dim=1) * 2
        summary = torch.cat([mean_of_all, mean_of_first, self._standardised(batch.plans)], 1)
        mean, log_variance = self.posterior(summary).chunk(2, 1)
        return mean, log_variance - 2

    def _standardised(self, plans: Numbers) -> Tensor:
        (roots,) = self._on_device(np.sqrt(plans).astype(np.float32))
        return (roots - self.plan_centre) / self.plan_spread

    def loss(self, batch: Batch, swap_latents: bool = False) -> tuple[Tensor, Tensor]:
        """Return the reconstruction loss and the KL divergence, in nats a level.

        With `swap_latents`, each level is rebuilt to its own plan from its neighbour's latent
        vector. The rise in the loss shows how much the vectors are worth.
        """
        mean, log_variance = self.encode(batch)
        latents = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        words, paints, states = self._on_device(batch.words.clip(0), batch.paints, batch.states)
        real_steps, placed = self._on_device(np.flatnonzero(batch.words >= 0), batch.placed)
        embeddings = self._embeddings()

        # At each step the decoder reads the word and paint of the step before.
        drop_chance = _WORD_DROP if self.training else 0.0
        is_shown = torch.rand_like(states[..., :1]) >= drop_chance
        tokens = torch.cat([embeddings[words] * is_shown, self.paint_embedding(paints)], dim=2)
        before = nn.functional.pad(tokens[:, :-1], (0, 0, 1, 0))
        decoder_latents = latents.roll(1 if swap_latents else 0, 0)
        hidden, _ = self._hidden_states(before, states, decoder_latents, None)

        # From here on there is a row for each real step, and no padding.
        hidden = hidden.flatten(0, 1)[real_steps]
        words = words.flatten()[real_steps]
        paints = paints.flatten()[real_steps]
        context = torch.cat([hidden, embeddings[words]], dim=1)
        numbers = torch.arange(len(embeddings), device=words.device)
        is_negative = (numbers >= self.vocabulary.first_course) & (numbers != words[:, None])
        word_logits = self._word_logits(hidden, embeddings, batch.fits)
        choices = (
            (word_logits + np.log(batch.courses_a_negative) * is_negative, words),
            (self._place_logits(context, batch.places), placed),
            (self.paint(context), paints),
        )
        plan_errors = self.plan(latents) - self._standardised(batch.plans)
        total = (plan_errors**2).sum() / (2 * _PLAN_NOISE**2)
        for logits, targets in choices:
            total = total + cross_entropy(logits, targets, ignore_index=-1, reduction="sum")
        return total / len(mean), kl_divergence(mean, log_variance) / len(mean)

    @torch.no_grad()
    def decode(
        self, latents: Table, pigs: int | None = None, without: Collection[str] = ()
    ) -> list[list[Piece]]:
        """Return the pieces of a level for each latent vector, which always gives the same level.

        `pigs` replaces the plan's number of pigs. No word is used that has a type in `without`.
        """
        barred = self._words_with(without) if without else []
        (inputs,) = self._on_device(latents.astype(np.float32))
        embeddings = self._embeddings()
        vectors = inputs[:, :-NOISE_SIZE]
        noise = normalize(inputs[:, -NOISE_SIZE:]) * NOISE_SIZE**0.5
        roots = (self.plan(vectors) * self.plan_spread + self.plan_centre).clamp(min=0)
        plans = np.maximum(np.round(roots.cpu().numpy() ** 2), _LEAST_PLAN).astype(np.int64)
        if pigs:
            plans[:, PIGS] = pigs
        sites = [Site(self.vocabulary) for _ in latents]
        unfinished = np.arange(len(latents))
        before = vectors.new_zeros(len(latents), 1, _EMBEDDING + _PAINT_EMBEDDING)
        memory = None
        for rotation in self.noise_rotations:
            state_rows = [state_of(sites[index], plans[index]) for index in unfinished]
            (states,) = self._on_device(np.array(state_rows, np.float32))
            hidden, memory = self._hidden_states(before, states[:, None], vectors, memory)
            # Each projection is near a standard normal, which this makes a Gumbel.
            normals = (noise @ rotation @ self.noise_directions.T).cpu()  # MPS lacks log_ndtr
            gumbels = -self._temperature * (-torch.special.log_ndtr(normals)).log().to(noise.device)
            gumbels[:, PAINTS + geometry.MOST_PLACES :][:, barred] = -torch.inf
            unfinished_sites = [sites[index] for index in unfinished]
            words, paints = self._take_step(unfinished_sites, hidden[:, 0], embeddings, gumbels)
            goes_on = words != END
            unfinished = unfinished[goes_on.cpu().numpy()]
            if not len(unfinished):
                break
            tokens = torch.cat([embeddings[words], self.paint_embedding(paints)], dim=1)
            before = tokens[goes_on, None]
            vectors = vectors[goes_on]
            noise = noise[goes_on]
            memory = (memory[0][:, goes_on], memory[1][:, goes_on])
        return [site.pieces() for site in sites]

    def _words_with(self, types: Collection[str]) -> list[int]:
        """Return the numbers of the words that have a piece of any of these types."""
        return [
            number
            for number, word in enumerate(self.vocabulary.words)
            if any(piece.type in types for piece in word)
        ]

    def _take_step(
        self, sites: Sequence[Site], hidden: Tensor, embeddings: Tensor, gumbels: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Choose and take the next step on each site, and return the words and the paints."""
        fit_tables = [(row, *site.fits()) for row, site in enumerate(sites)]
        fits = Options.of(fit_tables, geometry.FIT_SIZE)
        paint_noise, place_noise, word_noise = gumbels.tensor_split(
            [PAINTS, PAINTS + geometry.MOST_PLACES], 1
        )
        words = (self._word_logits(hidden, embeddings, fits) + word_noise).argmax(dim=1)
        context = torch.cat([hidden, embeddings[words]], dim=1)
        paints = (self.paint(context) + paint_noise).argmax(dim=1)
        # Only a new building and an ornament need a place.
        places = {
            row: sites[row].places(word)
            for row, word in enumerate(words.tolist())
            if NEW_BUILDING <= word < self.vocabulary.first_course
        }
        place_tables = [
            (row, np.arange(len(measures)), measures) for row, measures in places.items()
        ]
        logits = self._place_logits(context, Options.of(place_tables, geometry.PLACE_SIZE))
        chosen = (logits + place_noise[:, : logits.shape[1]]).argmax(dim=1)
        choices = zip(words.tolist(), paints.tolist(), chosen.tolist(), strict=True)
        for row, (word, paint, place) in enumerate(choices):
            if row not in places:
                sites[row].take(Step(word, paint))
            elif len(places[row]):
                sites[row].take(step_to(word, paint, places[row][place]))
        return words, paints
