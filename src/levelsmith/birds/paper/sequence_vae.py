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

_CBOW_WINDOW = 2
_CBOW_EPOCHS = 60


def words_of(levels: Sequence[Sequence[Piece]]) -> tuple[Grid, list[list[int]]]:
    """Return the distinct matrix rows as (words, COLUMNS), and each level's word numbers.

    Word 0 is the empty row.
    """
    numbers = {bytes(COLUMNS): 0}
    sentences = []
    for pieces in levels:
        matrix, _ = matrices.encode(pieces)
        sentences.append([numbers.setdefault(row.tobytes(), len(numbers)) for row in matrix])
    rows = np.frombuffer(bytearray(b"".join(numbers)), np.uint8).reshape(-1, COLUMNS)
    return rows, sentences


def cbow_embeddings(sentences: Sequence[Sequence[int]], size: int, seed: int) -> Table:
    """Train word2vec, and return its vectors by word number, scaled to unit deviation."""
    try:
        from gensim.models import Word2Vec
    except ModuleNotFoundError:
        raise InputError(
            "the paper's word models need gensim, which has builds for Python 3.11 to 3.13 alone; "
            "install Levelsmith under one of those, or give --set birds.paper.enabled=false"
        ) from None

    texts = [list(map(str, (*sentence, 0))) for sentence in sentences]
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
    """A VAE that reads and writes a level's matrix row by row.

    A row is one word out of `rows`, or else `COLUMNS` characters. An empty row ends a level.
    """

    rows: Tensor

    def __init__(self, variant: str, settings: SequenceTraining, words: int) -> None:
        super().__init__()
        self.latent_size = settings.latent
        self._word_drop = settings.word_drop
        width = settings.width
        self._repeated_size = settings.latent if settings.repeat_latent else 0
        self.by_character = variant.startswith("char")
        self.dense = "dense" in variant
        self.embedded = not self.by_character and not variant.startswith("no-embedding")
        # A row is spelt as so many tokens, each out of so many choices.
        self._tokens_a_row = COLUMNS if self.by_character else 1
        self._choices = CODES if self.by_character else words
        self.register_buffer("rows", torch.zeros(words, COLUMNS, dtype=torch.uint8))
        # A one-hot input to an LSTM is a table as wide as its layer, which is learnt along with it.
        size = settings.embedding if self.embedded else width
        self.read = nn.Embedding(self._tokens_a_row * self._choices, size)
        nn.init.normal_(self.read.weight, std=0.3)
        self.read.requires_grad_(settings.tune_embedding or not self.embedded)
        self.encoder = nn.LSTM(size, width, batch_first=True)
        self.posterior = nn.Linear(width, 2 * settings.latent)
        self.begin = nn.Linear(settings.latent, width)
        self.decoder = nn.LSTM(size + self._repeated_size, width, batch_first=True)
        self.write = nn.Linear(width, self._tokens_a_row * self._choices)
        if self.by_character:
            nn.init.constant_(self.write.bias[::CODES], 7)  # nearly every cell is empty

    def _embed(self, tokens: Tensor) -> Tensor:
        """Return each row's embedding, from tokens of the shape (levels, rows, tokens)."""
        indices = tokens + self._choices * torch.arange(self._tokens_a_row, device=tokens.device)
        # Empty cells add nothing, or they would drown the few that are filled.
        is_counted = tokens > 0 if self.by_character else torch.ones_like(tokens)
        weights = is_counted.flatten(0, 1).float()
        summed: Tensor = nn.functional.embedding_bag(
            indices.flatten(0, 1), self.read.weight, mode="sum", per_sample_weights=weights
        )
        return summed.view(*tokens.shape[:2], -1)

    def _run_decoder(
        self, before: Tensor, latents: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """Return the decoder's outputs and memory. With no `memory`, it starts from the latents."""
        first_state = self.begin(latents)[None]
        repeated = latents[:, None, : self._repeated_size].expand(-1, before.shape[1], -1)
        inputs = torch.cat([before, repeated], dim=2)
        outputs, new_memory = self.decoder(inputs, memory or (torch.tanh(first_state), first_state))
        return outputs, new_memory

    def loss(self, sentences: Sequence[Numbers]) -> tuple[Tensor, Tensor]:
        """Return the reconstruction loss and the KL divergence, in nats a level.

        Each sentence has the shape (rows, tokens), and ends with an empty row.
        """
        device = device_of(self)
        lengths = np.array([len(sentence) for sentence in sentences])
        longest = lengths.max()
        padded = [
            np.pad(sentence, ((0, longest - len(sentence)), (0, 0))) for sentence in sentences
        ]
        tokens = torch.from_numpy(np.array(padded)).to(device)
        is_real = np.arange(longest) < lengths[:, None]
        real_rows = torch.from_numpy(np.flatnonzero(is_real)).to(device)
        last_rows = torch.from_numpy(lengths - 1).to(device)

        embedded = self._embed(tokens)
        summary = self.encoder(embedded)[0][torch.arange(len(sentences), device=device), last_rows]
        mean, log_variance = self.posterior(summary).chunk(2, dim=1)
        latents = mean + torch.randn_like(mean) * (log_variance / 2).exp()

        # At each row the decoder reads the row before, unless that is dropped.
        before = nn.functional.pad(embedded[:, :-1], (0, 0, 1, 0))
        before = before * (torch.rand_like(before[..., :1]) >= self._word_drop)
        outputs, _ = self._run_decoder(before, latents, None)
        logits = self.write(outputs.flatten(0, 1)[real_rows])
        targets = tokens.flatten(0, 1)[real_rows].flatten()
        total = nn.functional.cross_entropy(
            logits.view(-1, self._choices), targets, reduction="sum"
        )
        return total / len(sentences), kl_divergence(mean, log_variance) / len(sentences)

    @torch.no_grad()
    def decode(self, latents: Table) -> list[list[Piece]]:
        vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self))
        before = vectors.new_zeros(len(vectors), 1, self.read.embedding_dim)
        memory = None
        rows = []
        for _ in range(MAX_ROWS):
            outputs, memory = self._run_decoder(before, vectors, memory)
            tokens = (
                self.write(outputs).unflatten(2, (self._tokens_a_row, self._choices)).argmax(dim=3)
            )
            rows.append(tokens[:, 0] if self.by_character else self.rows[tokens[:, 0, 0]])
            before = self._embed(tokens)
        levels = []
        for matrix in torch.stack(rows, dim=1).cpu().numpy().astype(np.uint8):
            is_before_end = matrix.any(axis=1).cumprod() > 0  # the first empty row is the end
            levels.append(matrices.decode(matrix[is_before_end], self.dense))
        return levels


class MarkovChain(LevelDecoder):
    """A baseline in which each word is followed by one that followed it in training.

    A latent vector only seeds the walk.
    """

    rows: Tensor
    pairs: Tensor

    def __init__(self, words: int, pairs: int) -> None:
        super().__init__()
        self.latent_size = 2
        self.register_buffer("rows", torch.zeros(words, COLUMNS, dtype=torch.uint8))
        self.register_buffer("pairs", torch.zeros(pairs, 2, dtype=torch.int64))

    def decode(self, latents: Table) -> list[list[Piece]]:
        rows = self.rows.numpy()
        first, second = self.pairs.numpy().T
        levels = []
        for vector in latents:
            rng = np.random.default_rng(zlib.crc32(vector.tobytes()))
            words = [0]  # word 0 marks both the start and the end
            while len(words) <= MAX_ROWS:
                word = rng.choice(second[first == words[-1]])
                if word == 0:
                    break
                words.append(word)
            levels.append(matrices.decode(rows[words[1:]]))
        return levels
