import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { generateX25519Identity, identityToRecipient } from 'age-encryption';
import { ensureAge } from '../../build/setup/source-servers.mjs';
import { skipUnless } from './skips';

export const needsAge = async () => skipUnless(await ensureAge(), 'Neither age nor micromamba is installed');

/** Runs the standard tool, and gives its output. */
export async function ageTool(program: 'age' | 'age-keygen', args: string[], input = undefined) {
  return execFileSync(path.join(await ensureAge(), program), args, { input, stdio: 'pipe', maxBuffer: 2 ** 28 });
}

export async function newKey() {
  const identity = await generateX25519Identity();
  return { identity: `# a test's key\n${identity}\n`, recipient: await identityToRecipient(identity) };
}
