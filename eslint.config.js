import js from '@eslint/js';
import vue from 'eslint-plugin-vue';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default typescript.config(
  { ignores: ['out', 'dist', '.cache'] },
  js.configs.recommended,
  typescript.configs.recommended,
  vue.configs['flat/essential'],
  { languageOptions: { globals: globals.node } },
  { files: ['renderer/**', 'test/e2e/**'], languageOptions: { globals: globals.browser } },
  { files: ['**/*.vue'], languageOptions: { parserOptions: { parser: typescript.parser } } },
  {
    rules: {
      eqeqeq: ['error', 'smart'],
      'vue/no-v-html': 'error',
      // Vue drops an unknown directive, and draws an unknown component as a plain tag, without a word in a build.
      'vue/no-undef-directives': 'error',
      'vue/no-undef-components': ['error', { ignorePatterns: ['Router(Link|View)'] }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['shared/**', 'main/**', 'renderer/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    // These schemas hold names that users choose.
    files: ['shared/{mapping,route,schema}/**', 'shared/contract/{csv,explore,imports,schema,shards}.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'z', property: 'record', message: 'It drops the key __proto__. Use recordOf.' },
        { object: 'z', property: 'json', message: 'It drops the key __proto__. Use jsonValue.' },
      ],
    },
  },
);
