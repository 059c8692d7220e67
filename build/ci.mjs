import fs from 'node:fs';
import { CHECKS, runChecks } from './check.mjs';
import { ensurePackages } from './setup/packages.mjs';
import { requireSystemPackages } from './setup/system-packages.mjs';
import { inRoot, npm, readJson, say, script } from './setup/tools.mjs';
import { prepareTests } from './test.mjs';

const tally = { passed: 0, failed: 0 };
/** @type {string[]} The reason for each skipped test. */
const skips = [];

/**
 * @param {string} title
 * @param {() => Promise<void>} work
 */
async function stage(title, work) {
  const started = Date.now();
  say(`\n== ${title}`);
  await work();
  say(`== ${title}: ${Math.round((Date.now() - started) / 1000)} s`);
}

/**
 * Lets all of them end before it reports a failure, so that the tally is the last line.
 * @param {Promise<void>[]} stages
 */
async function together(...stages) {
  await Promise.allSettled(stages);
  await Promise.all(stages);
}

async function check() {
  const names = Object.keys(CHECKS);
  const failed = await runChecks(names);
  tally.passed += names.length - failed.length;
  tally.failed += failed.length;
}

/**
 * @param {string} name An npm script that runs Vitest.
 * @param {Record<string, string>} [env]
 */
async function runTests(name, env) {
  const file = inRoot('.cache', `${name.replace(':', '-')}.json`);
  fs.rmSync(file, { force: true });
  const succeeded = await npm(
    [
      'run',
      '-s',
      name,
      '--',
      '--reporter=default',
      '--reporter=./test/support/skips.ts',
      '--reporter=json',
      `--outputFile=${file}`,
    ],
    { env: { HEDDLE_TEST_SCREENSHOTS: 'failures', ...env, ...process.env } },
  ).then(
    () => true,
    () => false,
  );
  const report = fs.existsSync(file) ? readJson(file) : { numPassedTests: 0, numFailedTests: 0 };
  tally.passed += report.numPassedTests;
  for (const { assertionResults } of report.testResults ?? []) {
    for (const { meta } of assertionResults) if (meta.skippedBecause) skips.push(meta.skippedBecause);
  }
  // A run can fail with no failed test: in its set-up, in a hook, or by an unhandled error.
  tally.failed += Math.max(report.numFailedTests, succeeded ? 0 : 1);
}

script(import.meta.url, async () => {
  try {
    await stage('Set-up', async () => {
      await requireSystemPackages('build the local server', ['default-jdk-headless', 'maven']);
      await ensurePackages();
    });
    // Downloads and packaging leave a core idle, so each runs beside other work.
    await together(stage('Checks', check), stage('Build', prepareTests));
    await together(
      // A third file uses the core that two leave idle while they wait for a poll, a disk or a window.
      stage('Tests', () => runTests('test', { VITEST_MAX_WORKERS: '3' })).then(() =>
        stage('Their statements on the newest Neo4j', () => runTests('test:statements')),
      ),
      stage('Installed packages', () => runTests('test:installed')),
    );
  } catch (error) {
    say(/** @type {Error} */ (error).message);
    tally.failed++;
  }
  for (const reason of new Set(skips)) {
    console.log(`SKIPPED ${skips.filter((other) => other === reason).length}, listed above: ${reason}.`);
  }
  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  return tally.failed > 0 ? 1 : 0;
});
