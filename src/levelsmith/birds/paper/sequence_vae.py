"""The paper's LSTM sequential VAE, over rows as words or as characters, and a Markov chain."""

import zlib
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.birds.data import matrices
from levelsmith.birds.data.geometry import Numbers, Table
from levelsmith.birds.data.matrices import CODES, COLUMNS, MAX_ROWS
from levelsmith.birds.game.level import Piece
from levelsmith.birds.model.course_vae import LevelDecoder
from levelsmith.birds.settings import SequenceTraining
from levelsmith.core.base.errors import InputError
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.training import kl_divergence
from levelsmith.core.levels.layouts import Grid

_CBOW_WINDOW, _CBOW_EPOCHS = 2, 60


def words_of(levels: Sequence[Sequence[Piece]]) -> tuple[Grid, list[list[int]]]:
    """The vocabulary as (words, COLUMNS), and each level's words. Word 0 is the empty row."""
    numbers = {bytes(COLUMNS): 0}
    sentences = [
        [numbers.setdefault(row.tobytes(), len(numbers)) for row in matrices.encode(pieces)[0]]
        for pieces in levels
    ]
    return np.frombuffer(bytearray(b"".join(numbers)), np.uint8).reshape(-1, COLUMNS), sentences


def cbow_embeddings(sentences: Sequence[Sequence[int]], size: int, seed: int) -> Table:
    """Word2vec's vectors by word number, scaled to unit deviation."""
    try:
        from gensim.models import Word2Vec
    except ModuleNotFoundError:
        raise InputError(
            "the paper's word models need gensim, which has builds for Python 3.11 to 3.13 alone; "
            "install Levelsmith under one of those, or give --set birds.paper.enabled=false"
        ) from None

    texts = [[str(word) for word in (*sentence, 0)] for sentence in sentences]
    learnt = Word2Vec(
        texts,
        vector_size=size,
        window=_CBOW_WINDOW,
        min_count=1,
        sample=0,
        epochs=_CBOW_EPOCHS,
        workers=1,  # with more, the result would not repeat
        seed=seed % 2**32,
    ).wv
    vectors = learnt[[str(word) for word in range(len(learnt))]]
    return np.asarray((vectors - vectors.mean(axis=0)) / (vectors.std(axis=0) + 1e-6))


class SequenceVae(LevelDecoder):
    """A row is one word out of `rows`, or else `COLUMNS` characters. An empty row ends a level."""

    rows: Tensor

    def __init__(self, variant: str, settings: SequenceTraining, words: int) -> None:
        super().__init__()
        self.latent_size = settings.latent
        self._word_drop = settings.word_drop
        width, self._repeated = settings.width, settings.latent * settings.repeat_latent
        self.by_character, self.dense = variant.startswith("char"), "dense" in variant
        self.embedded = not self.by_character and not variant.startswith("no-embedding")
        self._parts, self._choices = (COLUMNS, CODES) if self.by_character else (1, words)
        self.register_buffer("rows", torch.zeros(words, COLUMNS, dtype=torch.uint8))
        # A one-hot input to an LSTM is a table as wide as its layer, which is learnt along with it.
        size = settings.embedding if self.embedded else width
        self.read = nn.Embedding(self._parts * self._choices, size)
        nn.init.normal_(self.read.weight, std=0.3)
        self.read.requires_grad_(settings.tune_embedding or not self.embedded)
        self.encoder = nn.LSTM(size, width, batch_first=True)
        self.posterior = nn.Linear(width, 2 * settings.latent)
        self.begin = nn.Linear(settings.latent, width)
        self.decoder = nn.LSTM(size + self._repeated, width, batch_first=True)
        self.write = nn.Linear(width, self._parts * self._choices)
        if self.by_character:
            nn.init.constant_(self.write.bias[::CODES], 7)  # nearly every cell is empty

    def _read(self, tokens: Tensor) -> Tensor:
        """From (levels, rows, parts)."""
        places = tokens + self._choices * torch.arange(self._parts, device=tokens.device)
        # Empty cells add nothing, or they would drown the few that are filled.
        filled = ((tokens > 0) | (not self.by_character)).flatten(0, 1).float()
        summed: Tensor = nn.functional.embedding_bag(
            places.flatten(0, 1), self.read.weight, mode="sum", per_sample_weights=filled
        )
        return summed.view(*tokens.shape[:2], -1)

    def _write(
        self, before: Tensor, latents: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        begun = self.begin(latents)[None]
        repeated = latents[:, None, : self._repeated].expand(-1, before.shape[1], -1)
        inputs = torch.cat([before, repeated], dim=2)
        recalled, later = self.decoder(inputs, memory or (torch.tanh(begun), begun))
        return recalled, later

    def loss(self, sentences: Sequence[Numbers]) -> tuple[Tensor, Tensor]:
        """Reconstruction and KL divergence in nats a level, of (rows, parts) that end empty."""
        lengths, device = np.array([len(one) for one in sentences]), device_of(self)
        padded = np.array(
            [np.pad(one, ((0, lengths.max() - len(one)), (0, 0))) for one in sentences]
        )
        real = np.flatnonzero(np.arange(lengths.max()) < lengths[:, None])
        tokens, kept, last = (torch.from_numpy(a).to(device) for a in (padded, real, lengths - 1))
        read = self._read(tokens)
        summary = self.encoder(read)[0][torch.arange(len(last), device=device), last]
        mean, log_variance = self.posterior(summary).chunk(2, dim=1)
        latents = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        before = nn.functional.pad(read[:, :-1], (0, 0, 1, 0))
        before = before * (torch.rand_like(before[..., :1]) >= self._word_drop)
        logits = self.write(self._write(before, latents, None)[0].flatten(0, 1)[kept])
        mismatch = nn.functional.cross_entropy(
            logits.view(-1, self._choices), tokens.flatten(0, 1)[kept].flatten(), reduction="sum"
        )
        return mismatch / len(last), kl_divergence(mean, log_variance) / len(last)

    @torch.no_grad()
    def decode(self, latents: Table) -> list[list[Piece]]:
        vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self))
        before, memory, rows = vectors.new_zeros(len(vectors), 1, self.read.embedding_dim), None, []
        for _ in range(MAX_ROWS):
            recalled, memory = self._write(before, vectors, memory)
            tokens = self.write(recalled).unflatten(2, (self._parts, self._choices)).argmax(dim=3)
            rows.append(tokens[:, 0] if self.by_character else self.rows[tokens[:, 0, 0]])
            before = self._read(tokens)
        levels = torch.stack(rows, dim=1).cpu().numpy().astype(np.uint8)
        return [matrices.decode(one[one.any(axis=1).cumprod() > 0], self.dense) for one in levels]


class MarkovChain(LevelDecoder):
    """Each word is followed by one that followed it in training. A vector only seeds the walk."""

    rows: Tensor
    pairs: Tensor

    def __init__(self, words: int, pairs: int) -> None:
        super().__init__()
        self.latent_size = 2
        self.register_buffer("rows", torch.zeros(words, COLUMNS, dtype=torch.uint8))
        self.register_buffer("pairs", torch.zeros(pairs, 2, dtype=torch.int64))

    def decode(self, latents: Table) -> list[list[Piece]]:
        rows, (first, second), levels = self.rows.numpy(), self.pairs.numpy().T, []
        for vector in latents:
            rng, words = np.random.default_rng(zlib.crc32(vector.tobytes())), [0]
            while len(words) <= MAX_ROWS and (word := rng.choice(second[first == words[-1]])):
                words.append(word)
            levels.append(matrices.decode(rows[words[1:]]))
        return levels
