# The only declaration of the stages. `levelsmith run` and `dvc repro` both follow it.
# `library` stands for the installed code. A stage names the rooms of it that it uses.
# `data/judges` stands for the code of the judges that params.yaml names. A stage applies those
# judges only if it depends on that or lists `judges`, and the constraints only if it lists them.
# While the profile's key in `meta.switch` is off, `levelsmith run` starts no process for the stage.
# It starts stages in this order, but first those with a `meta.rank`, and all that they need.
stages:
  match3_corpus:
    cmd: python -m tasks match3_corpus
    deps: [
      data/sources/match3, data/judges/match3, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/paper/data,
      library/match3/paper/game, library/match3/settings.py, library/judging, library/maps,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/levels]
    params:
      - seed
      - match3.game
      - profiles.${profile}.match3.corpus
      - profiles.${profile}.match3.outlines
    outs: [data/match3/corpus.json]

  match3_grow:
    cmd: python -m tasks match3_grow
    deps: [
      data/match3/corpus.json, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/paper/data,
      library/match3/paper/game, library/match3/settings.py, library/judging, library/maps,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/levels]
    params:
      - seed
      - profiles.${profile}.match3.grow
      - profiles.${profile}.match3.outlines
    outs: [data/match3/grown.csv]

  match3_draft:
    cmd: python -m tasks match3_draft
    deps: [
      data/sources/match3, data/judges/match3, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/settings.py, library/judging,
      library/maps, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.match3.whole.draft"]
    outs: [data/match3/games]

  match3_train:
    cmd: python -m tasks match3_train
    deps: [
      data/match3/corpus.json, data/match3/grown.csv, data/match3/games, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/model, library/match3/paper/data,
      library/match3/paper/game, library/match3/paper/model, library/match3/settings.py,
      library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params:
      - seed
      - device
      - profiles.${profile}.match3.train
      - profiles.${profile}.match3.whole.train
      - profiles.${profile}.match3.outlines
    outs: [data/match3/model]
    meta: {gpu: true}

  match3_deliver:
    cmd: python -m tasks match3_deliver
    deps: [
      data/match3/model, data/judges/match3, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/generation, library/match3/model,
      library/match3/models.py, library/match3/paper/corpora.py, library/match3/paper/data,
      library/match3/paper/game, library/match3/paper/generation, library/match3/paper/model,
      library/match3/paper/request.py, library/match3/paper/vae.py,
      library/match3/paper/variants.py, library/match3/pipeline.py, library/match3/render,
      library/match3/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params:
      - seed
      - profiles.${profile}.match3.deliver
      - profiles.${profile}.match3.whole.deliver
      - judges
      - constraints
      - profiles.${profile}.match3.outlines
    outs: [levels/match3]

  match3_promote:
    cmd: python -m tasks match3_promote
    deps: [data/match3/model, data/judges/match3, tasks/match3.py]
    params: [promotion, judges, constraints]
    outs:
      - data/match3/champion: {persist: true}

  match3_evaluate:
    cmd: python -m tasks match3_evaluate
    deps: [
      data/match3/model, data/judges/match3, tasks/match3.py,
      library/match3/data, library/match3/evaluation, library/match3/game,
      library/match3/generation, library/match3/model, library/match3/models.py,
      library/match3/paper/corpora.py, library/match3/paper/data, library/match3/paper/drawing.py,
      library/match3/paper/evaluation, library/match3/paper/game, library/match3/paper/generation,
      library/match3/paper/model, library/match3/paper/request.py, library/match3/paper/vae.py,
      library/match3/paper/variants.py, library/match3/render, library/match3/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params:
      - seed
      - profiles.${profile}.match3.evaluate
      - profiles.${profile}.match3.whole.evaluate
      - judges
      - constraints
      - profiles.${profile}.match3.outlines
    outs: [data/match3/samples.csv, data/match3/whole_samples.json]
    metrics: [data/match3/metrics.json]

  match3_paper:
    cmd: python -m tasks match3_paper
    deps: [
      data/match3/corpus.json, tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/generation, library/match3/model,
      library/match3/paper/corpora.py, library/match3/paper/data, library/match3/paper/evaluation,
      library/match3/paper/game, library/match3/paper/generation, library/match3/paper/model,
      library/match3/paper/request.py, library/match3/paper/vae.py,
      library/match3/paper/variants.py, library/match3/settings.py, library/search,
      library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params:
      - seed
      - device
      - profiles.${profile}.match3.paper
      - profiles.${profile}.match3.vae
      - profiles.${profile}.match3.outlines
    outs: [data/match3/paper]
    meta: {gpu: true, switch: match3.paper.seeds}

  match3_stylized:
    cmd: python -m tasks match3_stylized
    deps: [
      tasks/match3.py,
      library/match3/data, library/match3/game, library/match3/generation, library/match3/model,
      library/match3/paper/corpora.py, library/match3/paper/data, library/match3/paper/evaluation,
      library/match3/paper/game, library/match3/paper/generation, library/match3/paper/model,
      library/match3/paper/request.py, library/match3/paper/vae.py,
      library/match3/paper/variants.py, library/match3/settings.py, library/search,
      library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params:
      - seed
      - device
      - match3.game
      - profiles.${profile}.match3.stylized
      - profiles.${profile}.match3.vae
    outs: [data/match3/stylized]
    meta: {gpu: true, switch: match3.stylized.enabled}

  match3_report:
    cmd: python -m tasks match3_report
    deps: [
      data/match3/corpus.json, data/match3/grown.csv, data/match3/model, data/match3/metrics.json,
      data/match3/samples.csv, data/match3/whole_samples.json, data/match3/paper,
      data/match3/stylized, levels/match3, tasks/match3.py,
      library/report, library/match3/data, library/match3/game, library/match3/paper/corpora.py,
      library/match3/paper/data, library/match3/paper/drawing.py, library/match3/paper/game,
      library/match3/render, library/match3/settings.py, library/judging, library/maps,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/learning, library/core/levels]
    params: [profile]
    outs: [reports/match3.html, data/match3/summary.json]

  balance_corpus:
    cmd: python -m tasks balance_corpus
    deps: [
      data/sources/balance, games/balance, data/judges/balance, tasks/balance.py,
      library/balance/data, library/balance/game, library/balance/settings.py, library/judging,
      library/maps, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/levels]
    params: [seed, balance.game, "profiles.${profile}.balance.corpus"]
    outs: [data/balance/corpus.json]

  balance_train:
    cmd: python -m tasks balance_train
    deps: [
      data/balance/corpus.json, games/balance, data/judges/balance, tasks/balance.py,
      library/balance/data, library/balance/game, library/balance/model,
      library/balance/settings.py, library/tiles/data, library/tiles/game, library/tiles/model,
      library/tiles/settings.py, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, device, "profiles.${profile}.balance.train"]
    outs: [data/balance/model]
    meta: {gpu: true}

  balance_deliver:
    cmd: python -m tasks balance_deliver
    deps: [
      data/balance/model, games/balance, data/judges/balance, tasks/balance.py,
      library/balance/data, library/balance/game, library/balance/generation, library/balance/model,
      library/balance/pipeline.py, library/balance/render.py, library/balance/settings.py,
      library/tiles/data, library/tiles/game, library/tiles/generation, library/tiles/model,
      library/tiles/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, "profiles.${profile}.balance.deliver", judges, constraints]
    outs: [levels/balance]
    meta: {rank: 1}  # the quickest way to a first level

  balance_promote:
    cmd: python -m tasks balance_promote
    deps: [data/balance/model, data/judges/balance, tasks/balance.py]
    params: [promotion, judges, constraints]
    outs:
      - data/balance/champion: {persist: true}

  balance_evaluate:
    cmd: python -m tasks balance_evaluate
    deps: [
      data/balance/model, games/balance, data/judges/balance, tasks/balance.py,
      library/balance/data, library/balance/evaluation, library/balance/game,
      library/balance/generation, library/balance/model, library/balance/paper,
      library/balance/pipeline.py, library/balance/render.py, library/balance/settings.py,
      library/tiles/data, library/tiles/game, library/tiles/generation, library/tiles/model,
      library/tiles/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, "profiles.${profile}.balance.evaluate", judges, constraints]
    outs: [data/balance/samples.csv]
    metrics: [data/balance/metrics.json]

  balance_paper:
    cmd: python -m tasks balance_paper
    deps: [
      data/balance/model, games/balance, data/judges/balance, tasks/balance.py,
      library/balance/data, library/balance/evaluation, library/balance/game,
      library/balance/generation, library/balance/model, library/balance/paper,
      library/balance/pipeline.py, library/balance/settings.py, library/tiles/data,
      library/tiles/game, library/tiles/generation, library/tiles/model, library/tiles/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [seed, device, "profiles.${profile}.balance.paper"]
    outs: [data/balance/paper]
    meta: {gpu: true, switch: balance.paper.enabled}

  balance_report:
    cmd: python -m tasks balance_report
    deps: [
      data/balance/corpus.json, data/balance/model, data/balance/metrics.json,
      data/balance/samples.csv, data/balance/paper, levels/balance, tasks/balance.py,
      library/report, library/balance/data, library/balance/evaluation, library/balance/game,
      library/balance/generation, library/balance/model, library/balance/paper,
      library/balance/render.py, library/balance/settings.py, library/tiles/data,
      library/tiles/game, library/tiles/generation, library/tiles/model, library/tiles/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [profile]
    outs: [reports/balance.html, data/balance/summary.json]

  birds_corpus:
    cmd: python -m tasks birds_corpus
    deps: [
      data/sources/birds, tasks/birds.py,
      library/birds/data, library/birds/game, library/birds/settings.py, library/judging,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/levels]
    params: [seed, "profiles.${profile}.birds.corpus"]
    outs: [data/birds/corpus.json, data/birds/losses.json]

  birds_grow:
    cmd: python -m tasks birds_grow
    deps: [
      data/birds/corpus.json, tasks/birds.py,
      library/birds/data, library/birds/game, library/birds/settings.py, library/judging,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/levels]
    params: [seed, "profiles.${profile}.birds.grow"]
    outs: [data/birds/grown.txt]

  birds_train:
    cmd: python -m tasks birds_train
    deps: [
      data/birds/corpus.json, data/birds/grown.txt, tasks/birds.py,
      library/birds/data, library/birds/game, library/birds/model, library/birds/settings.py,
      library/judging, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/learning, library/core/levels]
    params: [seed, device, "profiles.${profile}.birds.train"]
    outs: [data/birds/model]
    meta: {gpu: true}

  birds_deliver:
    cmd: python -m tasks birds_deliver
    deps: [
      data/birds/model, data/judges/birds, tasks/birds.py,
      library/birds/data, library/birds/game, library/birds/generation, library/birds/model,
      library/birds/pipeline.py, library/birds/render.py, library/birds/settings.py,
      library/search, library/judging, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.birds.deliver", judges, constraints]
    outs: [levels/birds]

  birds_promote:
    cmd: python -m tasks birds_promote
    deps: [data/birds/model, data/judges/birds, tasks/birds.py]
    params: [promotion, judges, constraints]
    outs:
      - data/birds/champion: {persist: true}

  birds_evaluate:
    cmd: python -m tasks birds_evaluate
    deps: [
      data/birds/model, data/judges/birds, tasks/birds.py,
      library/birds/data, library/birds/evaluation, library/birds/game, library/birds/generation,
      library/birds/model, library/birds/pipeline.py, library/birds/render.py,
      library/birds/settings.py, library/search, library/judging, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, "profiles.${profile}.birds.evaluate", judges, constraints]
    outs: [data/birds/samples.csv]
    metrics: [data/birds/metrics.json]

  birds_evolve:
    cmd: python -m tasks birds_evolve
    deps: [
      data/birds/model, games/birds, data/judges/birds, tasks/birds.py,
      library/birds/data, library/birds/evaluation, library/birds/game, library/birds/generation,
      library/birds/model, library/birds/pipeline.py, library/birds/settings.py, library/search,
      library/judging, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.birds.evolve", judges, constraints]
    outs: [data/birds/evolution]

  birds_paper:
    cmd: python -m tasks birds_paper
    deps: [
      data/birds/corpus.json, data/birds/grown.txt, tasks/birds.py,
      library/birds/data, library/birds/evaluation, library/birds/game, library/birds/generation,
      library/birds/model, library/birds/paper, library/birds/pipeline.py,
      library/birds/settings.py, library/search, library/judging, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, device, "profiles.${profile}.birds.paper", "profiles.${profile}.birds.evolve"]
    outs: [data/birds/paper, data/birds/word_evolution]
    meta: {gpu: true, switch: birds.paper.enabled}

  birds_report:
    cmd: python -m tasks birds_report
    deps: [
      data/birds/corpus.json, data/birds/losses.json, data/birds/model, data/birds/metrics.json,
      data/birds/samples.csv, data/birds/evolution, data/birds/paper, data/birds/word_evolution,
      levels/birds, tasks/birds.py,
      library/report, library/birds/data, library/birds/game, library/birds/render.py,
      library/birds/settings.py, library/judging, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [profile]
    outs: [reports/birds.html, data/birds/summary.json]

  tiles_corpus:
    cmd: python -m tasks tiles_corpus
    deps: [
      data/sources/tiles, tasks/tiles.py,
      library/tiles/data, library/tiles/game, library/tiles/settings.py, library/judging,
      library/maps, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.tiles.corpus"]
    outs: [data/tiles/corpus]

  tiles_embed:
    cmd: python -m tasks tiles_embed
    deps: [
      data/tiles/corpus, tasks/tiles.py,
      library/tiles/data, library/tiles/game, library/tiles/settings.py, library/judging,
      library/maps, library/core/base, library/core/compute, library/core/extensions,
      library/core/files, library/core/learning, library/core/levels]
    params: [seed, device, "profiles.${profile}.tiles.embed"]
    outs: [data/tiles/embedding]
    meta: {gpu: true}

  tiles_train:
    cmd: python -m tasks tiles_train
    deps: [
      data/tiles/corpus, data/tiles/embedding, games/tiles, tasks/tiles.py,
      library/tiles/data, library/tiles/game, library/tiles/model, library/tiles/pipeline.py,
      library/tiles/settings.py, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, device, tiles.games, "profiles.${profile}.tiles.train"]
    outs: [data/tiles/model]
    meta: {gpu: true}

  tiles_deliver:
    cmd: python -m tasks tiles_deliver
    deps: [
      data/tiles/model, games/tiles, data/judges/tiles, tasks/tiles.py,
      library/tiles/data, library/tiles/game, library/tiles/generation, library/tiles/model,
      library/tiles/pipeline.py, library/tiles/render.py, library/tiles/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.tiles.deliver", judges, constraints]
    outs: [levels/tiles]

  tiles_promote:
    cmd: python -m tasks tiles_promote
    deps: [data/tiles/model, data/judges/tiles, tasks/tiles.py]
    params: [promotion, judges, constraints]
    outs:
      - data/tiles/champion: {persist: true}

  tiles_evaluate:
    cmd: python -m tasks tiles_evaluate
    deps: [
      data/tiles/model, data/tiles/embedding, games/tiles, data/judges/tiles, tasks/tiles.py,
      library/tiles/data, library/tiles/evaluation, library/tiles/game, library/tiles/generation,
      library/tiles/model, library/tiles/paper, library/tiles/pipeline.py, library/tiles/render.py,
      library/tiles/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, "profiles.${profile}.tiles.evaluate", judges, constraints]
    outs: [data/tiles/samples.csv]
    metrics: [data/tiles/metrics.json]
    meta: {rank: 2}  # the end of the longest chain

  tiles_paper:
    cmd: python -m tasks tiles_paper
    deps: [
      data/tiles/corpus, games/tiles, tasks/tiles.py,
      library/tiles/data, library/tiles/evaluation, library/tiles/game, library/tiles/generation,
      library/tiles/model, library/tiles/paper, library/tiles/pipeline.py,
      library/tiles/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, device, tiles.games, "profiles.${profile}.tiles.paper", "profiles.${profile}.tiles.embed", "profiles.${profile}.tiles.train.translator"]
    outs: [data/tiles/paper]
    meta: {gpu: true, switch: tiles.paper.enabled}

  tiles_report:
    cmd: python -m tasks tiles_report
    deps: [
      data/tiles/corpus, data/tiles/embedding, data/tiles/model, data/tiles/metrics.json,
      data/tiles/samples.csv, data/tiles/paper, levels/tiles, tasks/tiles.py,
      library/report, library/tiles/data, library/tiles/evaluation, library/tiles/game,
      library/tiles/render.py, library/tiles/settings.py, library/judging, library/maps,
      library/core/base, library/core/compute, library/core/extensions, library/core/files,
      library/core/learning, library/core/levels]
    params: [profile]
    outs: [reports/tiles.html, data/tiles/summary.json]

  blend_train:
    cmd: python -m tasks blend_train
    deps: [
      data/tiles/corpus, data/tiles/embedding, tasks/blend.py,
      library/blend/data, library/blend/game, library/blend/model, library/blend/pipeline.py,
      library/blend/settings.py, library/tiles/data, library/tiles/game, library/tiles/settings.py,
      library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [seed, device, blend.games, "profiles.${profile}.blend.train"]
    outs: [data/blend/model]
    meta: {gpu: true}

  blend_deliver:
    cmd: python -m tasks blend_deliver
    deps: [
      data/blend/model, data/judges/blend, tasks/blend.py,
      library/blend/data, library/blend/game, library/blend/generation, library/blend/model,
      library/blend/pipeline.py, library/blend/render.py, library/blend/settings.py,
      library/tiles/data, library/tiles/game, library/tiles/render.py, library/tiles/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params: [seed, "profiles.${profile}.blend.deliver", judges, constraints]
    outs: [levels/blend]

  blend_promote:
    cmd: python -m tasks blend_promote
    deps: [data/blend/model, data/judges/blend, tasks/blend.py]
    params: [promotion, judges, constraints]
    outs:
      - data/blend/champion: {persist: true}

  blend_evaluate:
    cmd: python -m tasks blend_evaluate
    deps: [
      data/blend/model, data/judges/blend, tasks/blend.py,
      library/blend/data, library/blend/evaluation, library/blend/game, library/blend/generation,
      library/blend/model, library/blend/paper, library/blend/pipeline.py, library/blend/render.py,
      library/blend/settings.py, library/tiles/data, library/tiles/game, library/tiles/render.py,
      library/tiles/settings.py, library/search, library/judging, library/maps, library/core/base,
      library/core/compute, library/core/extensions, library/core/files, library/core/learning,
      library/core/levels]
    params: [seed, "profiles.${profile}.blend.evaluate", judges, constraints]
    outs: [data/blend/samples.csv]
    metrics: [data/blend/metrics.json]

  blend_paper:
    cmd: python -m tasks blend_paper
    deps: [
      data/tiles/corpus, data/tiles/embedding, tasks/blend.py,
      library/blend/data, library/blend/evaluation, library/blend/game, library/blend/generation,
      library/blend/model, library/blend/paper, library/blend/pipeline.py,
      library/blend/settings.py, library/tiles/data, library/tiles/game, library/tiles/settings.py,
      library/search, library/judging, library/maps, library/core/base, library/core/compute,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels]
    params:
      - seed
      - device
      - blend.games
      - profiles.${profile}.blend.paper
      - profiles.${profile}.blend.train
    outs: [data/blend/paper]
    meta: {gpu: true, switch: blend.paper.enabled}

  blend_report:
    cmd: python -m tasks blend_report
    deps: [
      data/blend/model, data/blend/metrics.json, data/blend/samples.csv, data/blend/paper,
      levels/blend, tasks/blend.py,
      library/report, library/blend/data, library/blend/editing.py, library/blend/evaluation,
      library/blend/game, library/blend/generation, library/blend/legacy.py, library/blend/model,
      library/blend/paper, library/blend/pipeline.py, library/blend/render.py,
      library/blend/settings.py, library/tiles/data, library/tiles/editing,
      library/tiles/evaluation, library/tiles/game, library/tiles/generation, library/tiles/model,
      library/tiles/render.py, library/tiles/settings.py, library/search, library/judging,
      library/maps, library/core/base, library/core/compute, library/core/editing,
      library/core/extensions, library/core/files, library/core/learning, library/core/levels,
      library/core/pipeline.py]
    params: [profile]
    outs: [reports/blend.html, data/blend/summary.json]

  players_match3:
    cmd: python -m tasks players_match3
    deps: [
      data/sources/match3, data/judges/match3, tasks/players.py,
      library/players, library/match3/game, library/judging, library/maps, library/core/levels]
    params: [match3.game, judges]
    outs:
      - data/players/match3: {persist: true}
      - reports/players/match3: {persist: true}
    metrics:
      - data/players/match3.json: {persist: true}

  players_balance:
    cmd: python -m tasks players_balance
    deps: [
      data/sources/balance, data/judges/balance, games/balance, tasks/players.py,
      library/players, library/balance/game, library/judging, library/maps, library/core/levels]
    params: [balance.game, judges]
    outs:
      - data/players/balance: {persist: true}
      - reports/players/balance: {persist: true}
    metrics:
      - data/players/balance.json: {persist: true}

  players_birds:
    cmd: python -m tasks players_birds
    deps: [
      data/sources/birds, data/judges/birds, games/birds, tasks/players.py,
      library/players, library/birds/game, library/judging, library/maps, library/core/levels]
    params: [judges]
    outs:
      - data/players/birds: {persist: true}
      - reports/players/birds: {persist: true}
    metrics:
      - data/players/birds.json: {persist: true}

  players_tiles:
    cmd: python -m tasks players_tiles
    deps: [
      data/sources/tiles, data/judges/tiles, games/tiles, data/tiles/corpus, tasks/players.py,
      library/players, library/tiles/game, library/judging, library/maps, library/core/levels]
    params: [judges]
    outs:
      - data/players/tiles: {persist: true}
      - reports/players/tiles: {persist: true}
    metrics:
      - data/players/tiles.json: {persist: true}

  pack:
    foreach: ${packs}
    do:
      cmd: python -m tasks pack@${key}
      deps: [
        "data/${item.pipeline}/champion", "data/players/${item.pipeline}",
        "data/judges/${item.pipeline}", curves, tasks/pack.py, library/packs]
      params: [seed, "packs.${key}", judges, constraints]
      outs: ["packs/${key}"]

plots:
  - match3 loss:
      x: step
      y:
        data/match3/model/curves.csv: [train/loss, validation/loss]
  - match3 difficulty:
      template: scatter
      x: target
      y:
        data/match3/samples.csv: median_moves
  - balance fixes:
      template: scatter
      x: win_rate_before
      y:
        data/balance/samples.csv: win_rate_after
  - birds loss:
      x: step
      y:
        data/birds/model/curves.csv: [train/loss, validation/loss]
