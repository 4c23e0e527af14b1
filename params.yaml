# Checked before any work. `levelsmith run --set KEY=VALUE` and `--profile NAME` edit this file.
format_version: 2
seed: 0
device: auto  # CUDA or MPS where there is one; or cpu, cuda, cuda:N, mps
profile: quick
promotion:
  requests: 300  # on which a new model meets the champion; more can tell closer models apart

match3:
  game:
    colours: 4
    goal: 60  # pieces of one colour to clear
    move_limit: 20  # a level is valid if the bot's median is within this
    max_moves: 39  # where the bot gives up
    shuffles: 50  # tries to save a dead board
    bot: greedy  # or random

balance:
  game:
    function: forage  # or your own, as games/balance/FILE.py:FUNCTION; or judge
    players: [forager, forager]  # or handicap, double-food, mountain, random
    tiles: []  # for your own game
    teams: []  # such as [[1, 3], [2, 4]]
    also: []  # other players for whom balance must hold too, such as [[mountain, mountain]]
    format: null  # that an outside judge loads, such as microrts, which brings its own tiles

tiles:
  games: []  # those to generate, the first being the default; with none, all

blend:
  games: []  # two or more; with none, Lode Runner and Zelda, or else the three largest

# Your game's own judges, and constraints from other packages, by pipeline and game. For example:
#   judges: {tiles: {meadow: python judge.py}}
#   constraints: {tiles: {default: [no-spikes-at-start]}}
judges: {}
constraints: {}

# Packs that a run keeps fresh, each in packs/NAME. For example:
#   world-1: {pipeline: tiles, n: 20, curve: "0.1:0.6", request: {game: meadow}}
packs: {}

profiles:
  quick:  # a first run
    match3:
      outlines: true  # whether the model also learns the paper's outlines
      corpus: {starter_levels: 120, games: 200}
      grow: {rounds: 6, proposals: 130, bucket_size: 12, screening_games: 9, games: 25}
      train: {width: 128, steps: 1000, batch_size: 32, learning_rate: 0.006, temperature: 0.8, checkpoints: 4, threads: 1}
      evaluate: {draws: 3, games: 100, deliveries: 24}
      deliver: {levels: 12}
      paper: {seeds: 0}  # Avalon against Vanilla
      stylized:  # the study of levels made of 2x2 blocks
        enabled: false
        grow: {rounds: 6, proposals: 130, bucket_size: 12, screening_games: 9, games: 25}
        train: {width: 128, steps: 1000, batch_size: 32, learning_rate: 0.006, temperature: 0.8, checkpoints: 4, threads: 1}
      vae: {epochs: 400, batch_size: 100, avalon_learning_rate: 0.001, vanilla_learning_rate: 0.0005, decoder_sees_size: true, checkpoints: 8, threads: 1}
      whole:  # whole levels, for each game
        draft: {starter_levels: 48, games: 200, count: 24000, starter_count: 3000, draft_games: 8}
        train: {width: 48, epochs: 12, batch_size: 64, learning_rate: 0.008, checkpoints: 4, threads: 1}
        evaluate: {draws: 3, games: 100, deliveries: 3}
        deliver: {levels: 8}
    balance:
      corpus: {starter_levels: 100, games: 1000}
      train:
        generator: {steps: 20480, environments: 64, rollout: 16, batch_size: 256, epochs: 4, learning_rate: 0.003, checkpoints: 5, threads: 1}
        surrogate: {width: 128, maps: 200000, games: 24, steps: 2000, batch_size: 256, learning_rate: 0.005, checkpoints: 4, threads: 1}
        policy: {steps: 1024, environments: 32, rollout: 16, batch_size: 128, epochs: 8, learning_rate: 0.002, checkpoints: 2, threads: 1}
        terrain: {width: 64, steps: 450, batch_size: 10, learning_rate: 0.012, checkpoints: 2, threads: 1}
      evaluate: {maps: 40, compared: 4, generated: 1000}
      deliver: {levels: 16}
      paper:  # its balancers and baselines
        enabled: false
        maps: 200
        train: {steps: 20480, environments: 64, rollout: 64, batch_size: 512, epochs: 10, learning_rate: 0.0003, checkpoints: 5, threads: 1}
        wide: {steps: 20480, environments: 64, rollout: 8, batch_size: 256, epochs: 2, learning_rate: 0.003, discount: 0.5, checkpoints: 2, threads: 1}
    birds:
      corpus: {starter_levels: 80}
      grow: {proposals: 1500}
      train: {width: 96, steps: 400, batch_size: 16, learning_rate: 0.008, checkpoints: 2, latent: 12, kl_weight: 0.3, temperature: 0.85, threads: 1}
      evaluate: {samples: 200, deliveries: 2}
      deliver: {levels: 6}
      evolve:
        objectives: [pigs]  # or your own, as games/birds/FILE.py:FUNCTION
        seeds: 1
        against_random: false
        search: {generations: 8, population: 10, samples: 2}
      paper:  # its model and baselines
        enabled: false
        samples: 100
        vae: {width: 160, epochs: 160, learning_rate: 0.004, latent: 60, embedding: 50, word_drop: 0.3, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 20, checkpoints: 4, threads: 1}
        gan: {width: 32, steps: 600, critic_steps: 2, batch_size: 8, learning_rate: 0.001, latent: 32, checkpoints: 2, threads: 1}
        grown: {levels: 0, epochs: 20}  # the same models, on so many grown levels
        large:
          levels: 0
          vae: {width: 400, epochs: 100, learning_rate: 0.001, latent: 300, embedding: 300, word_drop: 0.5, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 10, checkpoints: 4, threads: 1}
    tiles:
      corpus: {starter_levels: 30}
      embed: {width: 48, steps: 300, batch_size: 256, learning_rate: 0.003, compactness: 3, checkpoints: 4, threads: 1}
      train:
        sampler: {width: 64, steps: 450, batch_size: 10, learning_rate: 0.012, checkpoints: 2, temperature: 1.0, threads: 1}
        translator: {width: 32, steps: 60, batch_size: 8, learning_rate: 0.005, checkpoints: 2, threads: 1}  # for the paper's models
      evaluate: {levels: 12, other_deliveries: 4}
      deliver: {levels: 4}  # of each game
      paper:  # its generator and baselines
        enabled: false
        levels: 50
        lstm: {width: 96, layers: 1, steps: 2400, batch_size: 16, learning_rate: 0.01, least_chance: 0.003, checkpoints: 4, threads: 1}
        embedding_steps: 300
    blend:
      train: {width: 32, latent: 8, dimensions: 24, epochs: 50, batch_size: 32, learning_rate: 0.01, kl_weight: 1, checkpoints: 3, threads: 1}
      evaluate: {samples: 100, deliveries: 4, pairs: 4, whole_levels: 1}
      deliver: {levels: 12}
      paper:  # its four VAEs
        enabled: false
        samples: 100
        train: {width: 64, latent: 128, dimensions: 16, epochs: 120, learning_rate: 0.004, batch_size: 64, kl_weight: 0.01, checkpoints: 4, threads: 1}

  full:  # the published figures
    match3:
      outlines: true  # whether the model also learns the paper's outlines
      corpus: {starter_levels: 120, games: 1000}
      grow: {rounds: 30, proposals: 300, bucket_size: 60, screening_games: 11, games: 41, trained_share: 0.11}
      train: {width: 224, steps: 7000, batch_size: 48, learning_rate: 0.004, temperature: 0.85, evenness: 1, margin: 2, checkpoints: 10, threads: 1}
      evaluate: {draws: 10, games: 200, deliveries: 258}
      deliver: {levels: 24}
      paper: {seeds: 6}
      stylized:
        enabled: true
        grow: {rounds: 12, proposals: 200, bucket_size: 24, screening_games: 11, games: 31}
        train: {width: 160, steps: 3500, batch_size: 48, learning_rate: 0.004, temperature: 0.8, checkpoints: 7, threads: 1}
      vae: {epochs: 800, batch_size: 100, avalon_learning_rate: 0.0003, vanilla_learning_rate: 0.00015, decoder_sees_size: true, checkpoints: 16, threads: 1}
      whole:
        draft: {starter_levels: 48, games: 1000, count: 80000, starter_count: 30000, draft_games: 8}
        train: {width: 64, epochs: 16, batch_size: 64, learning_rate: 0.008, checkpoints: 4, threads: 1}
        evaluate: {draws: 30, games: 500, deliveries: 90}
        deliver: {levels: 20}
    balance:
      corpus: {starter_levels: 100, games: 1000}
      train:
        generator: {steps: 102400, environments: 64, rollout: 16, batch_size: 256, epochs: 4, learning_rate: 0.003, checkpoints: 5, threads: 1}
        surrogate: {width: 256, maps: 2000000, games: 48, steps: 16000, batch_size: 512, learning_rate: 0.003, checkpoints: 10, threads: 1}
        policy: {steps: 10240, environments: 32, rollout: 16, batch_size: 128, epochs: 8, learning_rate: 0.002, checkpoints: 5, threads: 1}
        terrain: {width: 64, steps: 1500, batch_size: 10, learning_rate: 0.012, checkpoints: 2, threads: 1}
      evaluate: {maps: 1000, compared: 150, generated: 5000}
      deliver: {levels: 24}
      paper:  # its balancers and baselines
        enabled: true
        maps: 1000
        train: {steps: 204800, environments: 64, rollout: 64, batch_size: 256, epochs: 10, learning_rate: 0.0003, checkpoints: 5, threads: 1}
        wide: {steps: 153600, environments: 64, rollout: 8, batch_size: 256, epochs: 2, learning_rate: 0.002, discount: 0.5, checkpoints: 5, threads: 1}
    birds:
      corpus: {starter_levels: 200}
      grow: {proposals: 10000}
      train: {width: 128, steps: 2000, batch_size: 24, learning_rate: 0.005, checkpoints: 5, latent: 12, kl_weight: 0.3, temperature: 0.85, threads: 1}
      evaluate: {samples: 1000, deliveries: 40}
      deliver: {levels: 24}
      evolve:
        objectives: [pigs, tnt, difficulty, aesthetics]
        seeds: 3
        against_random: true
        search: {generations: 40, population: 14, samples: 2}
      paper:  # its model and baselines
        enabled: true
        samples: 1000
        vae: {width: 160, epochs: 160, learning_rate: 0.004, latent: 60, embedding: 50, word_drop: 0.3, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 20, checkpoints: 4, threads: 1}
        gan: {width: 32, steps: 600, critic_steps: 2, batch_size: 8, learning_rate: 0.001, latent: 32, checkpoints: 2, threads: 1}
        grown: {levels: 1500, epochs: 30}
        large:
          levels: 0
          vae: {width: 400, epochs: 100, learning_rate: 0.001, latent: 300, embedding: 300, word_drop: 0.5, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 10, checkpoints: 4, threads: 1}
    tiles:
      corpus: {starter_levels: 60}
      embed: {width: 128, steps: 2500, batch_size: 256, learning_rate: 0.003, compactness: 3, checkpoints: 4, threads: 1}
      train:
        sampler: {width: 96, steps: 2000, batch_size: 12, learning_rate: 0.008, checkpoints: 8, temperature: 1.0, threads: 1}
        translator: {width: 96, steps: 1000, batch_size: 8, learning_rate: 0.005, checkpoints: 2, threads: 1}
      evaluate: {levels: 100, other_deliveries: 20}
      deliver: {levels: 8}
      paper:  # its generator and baselines
        enabled: true
        levels: 50
        lstm: {width: 96, layers: 1, steps: 2400, batch_size: 16, learning_rate: 0.01, least_chance: 0.003, checkpoints: 4, threads: 1}
        embedding_steps: 800
    blend:
      train: {width: 32, latent: 8, dimensions: 24, epochs: 90, batch_size: 32, learning_rate: 0.01, kl_weight: 1, checkpoints: 3, threads: 1}
      evaluate: {samples: 1000, deliveries: 40, pairs: 50, whole_levels: 10}
      deliver: {levels: 24}
      paper:  # its four VAEs
        enabled: true
        samples: 1000
        train: {width: 64, latent: 128, dimensions: 16, epochs: 120, learning_rate: 0.004, batch_size: 64, kl_weight: 0.01, checkpoints: 4, threads: 1}

  paper:  # the paper's own schedule, for a GPU
    match3:
      outlines: true  # whether the model also learns the paper's outlines
      corpus: {starter_levels: 120, games: 30}
      grow: {rounds: 30, proposals: 300, bucket_size: 60, screening_games: 11, games: 41, trained_share: 0.11}
      train: {width: 384, steps: 40000, batch_size: 128, learning_rate: 0.002, temperature: 1.0, evenness: 1, margin: 2, checkpoints: 20, threads: 1}
      evaluate: {draws: 10, games: 200, deliveries: 258}
      deliver: {levels: 24}
      paper: {seeds: 6}
      stylized:
        enabled: true
        grow: {rounds: 30, proposals: 300, bucket_size: 60, screening_games: 11, games: 41}
        train: {width: 384, steps: 40000, batch_size: 128, learning_rate: 0.002, temperature: 0.8, checkpoints: 20, threads: 1}
      vae: {epochs: 24000, batch_size: 100, avalon_learning_rate: 0.00001, vanilla_learning_rate: 0.000005, decoder_sees_size: false, checkpoints: 48, threads: 1}
      whole:
        draft: {starter_levels: 48, games: 1000, count: 80000, starter_count: 30000, draft_games: 8}
        train: {width: 64, epochs: 16, batch_size: 64, learning_rate: 0.008, checkpoints: 4, threads: 1}
        evaluate: {draws: 30, games: 500, deliveries: 90}
        deliver: {levels: 20}
    balance:
      corpus: {starter_levels: 100, games: 1000}
      train:
        generator: {steps: 204800, environments: 64, rollout: 16, batch_size: 256, epochs: 4, learning_rate: 0.003, checkpoints: 5, threads: 1}
        surrogate: {width: 512, maps: 20000000, games: 32, steps: 100000, batch_size: 1024, learning_rate: 0.002, checkpoints: 20, threads: 1}
        policy: {steps: 204800, environments: 32, rollout: 16, batch_size: 128, epochs: 8, learning_rate: 0.002, checkpoints: 5, threads: 1}
        terrain: {width: 64, steps: 1500, batch_size: 10, learning_rate: 0.012, checkpoints: 2, threads: 1}
      evaluate: {maps: 1000, compared: 1000, generated: 5000}
      deliver: {levels: 24}
      paper:  # its balancers and baselines
        enabled: true
        maps: 1000
        train: {steps: 500000, environments: 60, rollout: 64, batch_size: 64, epochs: 10, learning_rate: 0.0003, checkpoints: 5, threads: 1}
        wide: {steps: 500000, environments: 60, rollout: 64, batch_size: 64, epochs: 10, learning_rate: 0.0003, discount: 0.99, checkpoints: 5, threads: 1}
    birds:
      corpus: {starter_levels: 200}
      grow: {proposals: 100000}
      train: {width: 256, steps: 20000, batch_size: 48, learning_rate: 0.003, checkpoints: 10, latent: 12, kl_weight: 0.3, temperature: 0.85, threads: 1}
      evaluate: {samples: 1000, deliveries: 40}
      deliver: {levels: 24}
      evolve:
        objectives: [pigs, tnt, difficulty, aesthetics]
        seeds: 3
        against_random: true
        search: {generations: 100, population: 60, samples: 30}
      paper:  # its model and baselines
        enabled: true
        samples: 1000
        vae: {width: 400, epochs: 500, learning_rate: 0.001, latent: 60, embedding: 50, word_drop: 0.3, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 20, checkpoints: 4, threads: 1}
        gan: {width: 128, steps: 10000, critic_steps: 5, batch_size: 20, learning_rate: 0.0001, latent: 32, checkpoints: 2, threads: 1}
        grown: {levels: 10000, epochs: 100}
        large:
          levels: 10000
          vae: {width: 400, epochs: 100, learning_rate: 0.001, latent: 300, embedding: 300, word_drop: 0.5, kl_weight: 0.5, tune_embedding: true, repeat_latent: false, batch_size: 10, checkpoints: 4, threads: 1}
    tiles:
      corpus: {starter_levels: 60}
      embed: {width: 256, steps: 20000, batch_size: 256, learning_rate: 0.003, compactness: 3, checkpoints: 4, threads: 1}
      train:
        sampler: {width: 192, steps: 10000, batch_size: 32, learning_rate: 0.004, checkpoints: 20, temperature: 1.0, threads: 1}
        translator: {width: 512, steps: 5000, batch_size: 8, learning_rate: 0.005, checkpoints: 2, threads: 1}
      evaluate: {levels: 200, other_deliveries: 200}
      deliver: {levels: 8}
      paper:  # its generator and baselines
        enabled: true
        levels: 50
        lstm: {width: 512, layers: 3, steps: 20000, batch_size: 32, learning_rate: 0.001, least_chance: 0.003, checkpoints: 4, threads: 1}
        embedding_steps: 20000
    blend:
      train: {width: 64, latent: 16, dimensions: 64, epochs: 1000, batch_size: 64, learning_rate: 0.004, kl_weight: 1, checkpoints: 4, threads: 1}
      evaluate: {samples: 1000, deliveries: 40, pairs: 50, whole_levels: 10}
      deliver: {levels: 24}
      paper:  # its four VAEs
        enabled: true
        samples: 1000
        train: {width: 256, latent: 512, dimensions: 256, epochs: 4000, learning_rate: 0.00001, batch_size: 64, kl_weight: 0.01, checkpoints: 4, threads: 1}
