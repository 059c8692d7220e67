import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { parseEnvFile } from '@shared/env-file';
import { skipNotices } from '@shared/skipped';
import { Secrets } from '@main/catalog/secrets';
import { rememberLoginFile, saveLogins } from '@main/cli/logins';
import { previewText } from '@main/cli/preview-text';

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle cli '));
beforeEach(() => void vi.stubEnv('HEDDLE_HOME', home));
afterEach(() => void vi.unstubAllEnvs());
afterAll(() => fs.rmSync(home, { recursive: true }));

describe('a preview', () => {
  const statement = { server: 'local', database: 'system', cypher: 'CREATE DATABASE $name', parameters: { name: 'a' } };
  const preview = {
    kind: 'shards-change',
    previewId: 'abc123',
    title: 'Change the route',
    steps: [
      { id: 'create', title: 'Create shards', statements: Array(80).fill(statement) },
      { id: 'switch', title: 'Switch', statements: [] },
    ],
    notices: ['Writes stop.'],
    confirmation: { loses: 'Old shards go.', name: 'set' },
    details: undefined,
  };
  const summary =
    'Change the route (preview; nothing was changed)\n\nMoves  12 nodes\n\nNote: Writes stop.\n\nNote: Old shards go.\n\n1. Create shards\n2. Switch\n\nTo run exactly this, or nothing, add --expect abc123';

  it('shows what the operator decides on before any statement', () => {
    const [first, rest] = previewText(preview, 'Moves  12 nodes').split('\n\nStatements:\n\n');
    expect(first).toBe(summary);
    expect(rest.split('[local/system] CREATE DATABASE $name  {"name":"a"}')).toHaveLength(81);
  });

  it('leaves out statements that would push that off the screen', () => {
    expect(previewText(preview, 'Moves  12 nodes', 40)).toBe(
      `${summary}\n\nAdd --statements to see its 80 statements.`,
    );
  });
});

it('hundreds of skipped tenants make a few notices, which name them all', () => {
  const notices = skipNotices(Array.from({ length: 300 }, (_, index) => ({ name: `t${index}`, reason: 'offline' })));
  expect([notices.length, notices[0], notices.join().match(/\bt\d+/g).length]).toEqual([
    6,
    't0 is offline and is skipped.',
    300,
  ]);
});

describe('saving two logins', () => {
  const logins = ['owner', 'reader'].map((user) => ({
    ...{ name: 'acme', uri: 'bolt://east', database: 'acme', user },
    password: `${user}'s $ecret`,
  }));
  const save = async (name) => {
    rememberLoginFile('job', path.join(home, name));
    return fs.readFileSync((await saveLogins('job', logins)).savedIn, 'utf8');
  };

  it.each(['x.env', '.env', '.env.production'])('to %s gives a .env file', async (name) => {
    expect(parseEnvFile(await save(name))).toMatchObject({
      NEO4J_USERNAME: 'owner',
      NEO4J_PASSWORD: "owner's $ecret",
      NEO4J_USERNAME_2: 'reader',
      NEO4J_PASSWORD_2: "reader's $ecret",
    });
  });

  it.each(['x.csv', 'x.env.csv', 'logins'])('to %s gives CSV', async (name) => {
    expect(await save(name)).toContain('name,uri,database,user,password');
  });

  it('to a folder says so', async () => {
    rememberLoginFile('job', home);
    expect(await saveLogins('job', logins)).toEqual({ failure: expect.stringContaining('is a folder') });
  });
});

describe('the password file', () => {
  const find = () => new Secrets(home, {}).find('server east', 'HEDDLE_SERVER_EAST_PASSWORD');
  const file = path.join(home, 'passwords.env');

  it('is used once no other user can read it, and the environment wins', async () => {
    fs.writeFileSync(file, "HEDDLE_SERVER_EAST_PASSWORD='correct horse'\n");
    fs.chmodSync(file, 0o640);
    await expect(find()).rejects.toMatchObject({ code: 'password-file-open', remedy: expect.stringContaining(file) });
    fs.chmodSync(file, 0o600);
    expect(await find()).toBe('correct horse');
    vi.stubEnv('HEDDLE_SERVER_EAST_PASSWORD', 'given');
    expect(await find()).toBe('given');
  });

  it('must exist where HEDDLE_PASSWORD_FILE names it', async () => {
    const named = path.join(home, 'elsewhere');
    vi.stubEnv('HEDDLE_PASSWORD_FILE', named);
    await expect(find()).rejects.toMatchObject({ code: 'file-unusable' });
    fs.writeFileSync(named, 'HEDDLE_SERVER_EAST_PASSWORD=other', { mode: 0o400 });
    expect(await find()).toBe('other');
  });
});
