import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import pg from 'pg';
import { ensurePostgres, ensureSeaweed } from '../../../build/setup/source-servers.mjs';
import { skipUnless } from '../skips';

const HOST = '127.0.0.1';
const START_ATTEMPTS = 3;

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

export const needsPostgres = async () =>
  skipUnless(await ensurePostgres(), 'Neither PostgreSQL nor micromamba is installed');
export const needsS3 = async () => skipUnless(await ensureSeaweed(), 'Neither SeaweedFS nor micromamba is installed');

/** Ports that are free now. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Starts a server and waits until `probe` succeeds. Another process may take a port first, so it tries again. */
async function launch(folder, portCount, commandFor, probe, { signal, ...options }) {
  for (let attempt = 1; ; attempt++) {
    const ports = await freePorts(portCount);
    const [command, ...args] = commandFor(ports);
    const child = spawn(command, args, { ...options, cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
    let log = '';
    child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
    const closed = once(child, 'close');
    const kill = () => child.kill(signal);
    process.once('exit', kill);
    while (child.exitCode === null && child.signalCode === null) {
      if (
        await probe(ports[0]).then(
          () => true,
          () => false,
        )
      ) {
        const stop = async () => {
          process.off('exit', kill);
          kill();
          await closed;
          fs.rmSync(folder, { recursive: true, force: true });
        };
        return { port: ports[0], stop };
      }
      await sleep(100);
    }
    if (attempt === START_ATTEMPTS) throw new Error(`${command} did not start: ${log}`);
  }
}

/** A PostgreSQL server that asks for a password. */
export async function startPostgres() {
  let programs = await ensurePostgres();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-pg-'));
  const login = { host: HOST, user: 'ann', password: 'hush p@ss/word', database: 'postgres' };
  fs.writeFileSync(path.join(folder, 'password'), login.password);
  // PostgreSQL refuses to run as root, and nobody else can read root's own cache.
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) fs.chownSync(folder, user.uid, user.gid);
  if (user.uid && programs.startsWith(os.homedir())) {
    fs.cpSync(path.dirname(programs), path.join(folder, 'programs'), { recursive: true, verbatimSymlinks: true });
    programs = path.join(folder, 'programs', 'bin');
  }
  const settings = [
    '-U',
    login.user,
    '--pwfile=password',
    '--auth=scram-sha-256',
    '--no-sync',
    '--no-locale',
    '-E',
    'UTF8',
  ];
  execFileSync(path.join(programs, 'initdb'), ['-D', 'data', ...settings], { ...user, cwd: folder });

  async function run(port, text, database = login.database) {
    const client = new pg.Client({ ...login, port, database, ssl: false });
    await client.connect();
    return client.query(text).finally(() => client.end());
  }
  const { port, stop } = await launch(
    folder,
    1,
    ([own]) => [path.join(programs, 'postgres'), '-D', 'data', '-h', HOST, '-p', String(own), '-k', '', '-F'],
    (own) => run(own, 'SELECT 1'),
    { ...user, signal: 'SIGQUIT' },
  );
  return {
    port,
    stop,
    password: login.password,
    url: (database = login.database) => `postgresql://${login.user}@${HOST}:${port}/${database}`,
    run: (text, database = undefined) => run(port, text, database),
  };
}

/** SeaweedFS with one bucket, `drops`. With `env`, the SDK asks nobody else, and reads none of this computer's settings. */
export async function startS3() {
  const weed = path.join(await ensureSeaweed(), 'weed');
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-s3-'));
  const credentials = { accessKeyId: 'HUSHACCESSKEY', secretAccessKey: 'hush-secret-key' };
  const keys = [{ accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey }];
  const identity = { name: 'test', credentials: keys, actions: ['Admin', 'Read', 'List', 'Write'] };
  fs.writeFileSync(path.join(folder, 's3.json'), JSON.stringify({ identities: [identity] }));

  async function send(port, command) {
    const client = new S3Client({
      endpoint: `http://${HOST}:${port}`,
      region: 'us-east-1',
      credentials,
      defaultsMode: 'standard',
      maxAttempts: 1,
    });
    return client.send(command).finally(() => client.destroy());
  }
  const put = (port, Key, Body) => send(port, new PutObjectCommand({ Bucket: 'drops', Key, Body }));
  const services = ['s3', 'master', 'volume', 'filer'].flatMap((name) => [`${name}.port`, `${name}.port.grpc`]);
  const { port, stop } = await launch(
    folder,
    services.length,
    (ports) => [
      ...[
        weed,
        'server',
        '-s3',
        '-s3.config=s3.json',
        `-dir=${folder}`,
        `-ip=${HOST}`,
        `-ip.bind=${HOST}`,
        `-s3.ip.bind=${HOST}`,
      ],
      ...[
        '-s3.port.iceberg=0',
        '-master.telemetry=false',
        '-master.peers=none',
        '-master.volumeSizeLimitMB=64',
        '-volume.max=20',
        '-volume.minFreeSpace=0',
      ],
      ...['s3', 'filer'].map((name) => `-${name}.localSocket=${path.join(folder, `${name}.sock`)}`),
      ...services.map((name, index) => `-${name}=${ports[index]}`),
    ],
    (own) =>
      send(own, new CreateBucketCommand({ Bucket: 'drops' }))
        .catch(() => undefined)
        .then(() => put(own, 'ready', 'yes')),
    { signal: 'SIGKILL', env: { TMPDIR: folder, HOME: folder, AWS_EC2_METADATA_DISABLED: 'true' } },
  );
  const env = {
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ENDPOINT_URL: `http://${HOST}:${port}`,
    AWS_ENDPOINT_URL_S3: `http://${HOST}:${port}`,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_CONFIG_FILE: path.join(folder, 'config'),
    AWS_SHARED_CREDENTIALS_FILE: path.join(folder, 'credentials'),
    NO_PROXY: HOST,
    no_proxy: HOST,
  };
  return { env, stop, put: (key, body) => put(port, key, body) };
}
