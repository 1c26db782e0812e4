# The conda package of the command. Build it with: rattler-build build --recipe packaging/recipe.yaml
context:
  version: 0.1.0

package:
  name: redpoll
  version: ${{ version }}

source:
  path: ..

build:
  skip: not linux
  script:
    - cargo install --locked --no-track --root "$PREFIX" --path .
    - '"$PREFIX/bin/redpoll" manual manual'
    - install -D -m 644 -t "$PREFIX/share/man/man1" manual/man1/*
    - install -D -m 644 manual/completions/redpoll.bash "$PREFIX/share/bash-completion/completions/redpoll"
    - install -D -m 644 -t "$PREFIX/share/zsh/site-functions" manual/completions/_redpoll
    - install -D -m 644 -t "$PREFIX/share/fish/vendor_completions.d" manual/completions/redpoll.fish

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - rust >=1.91

tests:
  - script:
      - test "$(redpoll --version)" = "redpoll ${{ version }}"
      - redpoll map testdata/lambda.fa testdata/reads_1.fq.gz testdata/reads_2.fq.gz -o out.sam
      - test "$(grep -vc '^@' out.sam)" = 6000
    files:
      source:
        - testdata/

about:
  summary: A fast read mapper that goes on to genotypes, counts, peaks and trees
  license: MIT
  license_file: LICENSE
