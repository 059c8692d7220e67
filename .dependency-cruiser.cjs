// The folders of main/, from the top down. Every folder that is not named here is a feature.
const ABOVE_FEATURES = ['desktop', 'cli', 'agent', 'service', 'apis'];
const BELOW_FEATURES = ['fleet', 'graph', 'sources', 'catalog|jobs', 'neo4j', 'platform'];

const inMain = (folders) => `^main/(${folders.join('|')})/`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...ABOVE_FEATURES.map((folder, at) =>
      rule(
        `nothing-below-imports-${folder}`,
        { path: '^main/', pathNot: inMain(ABOVE_FEATURES.slice(0, at + 1)) },
        { path: inMain([folder]) },
      ),
    ),
    ...BELOW_FEATURES.map((folders, at) =>
      rule(
        `${folders.replaceAll('|', '-')}-imports-only-downwards`,
        { path: inMain([folders]) },
        { path: '^main/', pathNot: inMain(BELOW_FEATURES.slice(at)) },
      ),
    ),
    rule(
      'no-feature-imports-another',
      { path: '^main/([^/]+)/', pathNot: inMain([...ABOVE_FEATURES, ...BELOW_FEATURES]) },
      { path: '^main/', pathNot: inMain(['$1', ...BELOW_FEATURES]) },
    ),
    rule('the-client-sees-only-shared', { path: '^main/client/' }, { path: '^main/', pathNot: '^main/client/' }),
    rule('only-desktop-imports-electron', { pathNot: '^main/desktop/' }, { path: 'node_modules/electron/' }),
    rule('main-never-imports-the-renderer', { path: '^main/' }, { path: '^renderer/' }),
    rule('the-renderer-sees-only-shared', { path: '^renderer/' }, { path: '^main/|node_modules/neo4j-driver' }),
    rule(
      'shared-stands-alone',
      { path: '^shared/' },
      { path: '^(main|renderer)/|node_modules/(@?vue|pinia|naive-ui|neo4j-driver)' },
    ),
    rule('node-stays-in-main', { path: '^(shared|renderer)/' }, { dependencyTypes: ['core'] }),
    rule('the-product-imports-no-tests', {}, { path: '^(test|build)/' }),
    rule('no-unresolved-imports', {}, { couldNotResolve: true }),
    rule('no-cycles', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only', 'dynamic-import'] } }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    preserveSymlinks: true,
    tsConfig: { fileName: 'tsconfig.json' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default', 'types'],
      mainFields: ['module', 'main', 'types'],
    },
  },
};
