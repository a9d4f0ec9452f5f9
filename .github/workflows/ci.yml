name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  # The targets of .ci/run, side by side.
  check:
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test, test-floor, test-pandapower, test-site]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements*.txt
      - run: make ${{ matrix.target }}
        env:
          REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - if: matrix.target == 'test-site'
        uses: actions/upload-pages-artifact@v5
        with:
          path: site/html

  # To publish the site, let GitHub Actions deploy the repository's Pages, and set its variable
  # PUBLISH_SITE to yes.
  publish:
    if: github.event_name == 'push' && vars.PUBLISH_SITE == 'yes'
    needs: check
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
