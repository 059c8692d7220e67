import fs from 'node:fs';
import path from 'node:path';
import { packageRoot } from '@main/platform/installation';
import { skipUnless } from '../skips';

/** Set by `npm run test:real-data`, which gives the real data sets to the tests that otherwise generate theirs. */
export const ON_REAL_DATA = process.env.HEDDLE_TEST_REAL_DATA === '1';

/** A path in the folder of real data, or undefined where that folder is absent. */
export function testData(...parts) {
  const file = path.resolve(packageRoot(), process.env.HEDDLE_TEST_DATA ?? '../shared/data', ...parts);
  if (fs.existsSync(file)) return file;
  if (ON_REAL_DATA) throw new Error(`${file} is missing. Set HEDDLE_TEST_DATA to the folder of real data sets.`);
  return undefined;
}

/** Options of a test that has no generated form. */
export const needsRealData = (name) =>
  skipUnless(testData(name), `The real data set ${name} is missing. HEDDLE_TEST_DATA names the folder that holds it`);
