import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tenantRecords } from '@main/catalog/collections';
import { extraServer, ownServer } from '../support/extra-servers';
import { proxyTo } from '../support/proxy';
import { TestHome } from '../support/test-home';

const CUSTOMER_PASSWORD = 'a password of the soak';

/** Two servers, one catalog, a plain and a sharded tenant, and two operators who reach the catalog through proxies. */
export class World {
  /** Every import that was started, with the number of its rows. */
  imports = [];
  /** The ids of the notes that the customer was told are written. */
  notes = [];
  /** Databases made by hand, by name, with the time of their creation. */
  strangers = new Map();
  operators = [];

  static async create() {
    const world = new World();
    [world.east, world.west] = await Promise.all([ownServer(), extraServer('second')]);
    world.home = world.homeWith(world.east.uri);
    [world.plain, world.sharded, world.spare] = ['plain', 'sharded', 'spare'].map((stem) => world.home.name(stem));
    for (let number = 0; number < 2; number++) {
      const proxy = await proxyTo(world.east.uri);
      world.operators.push({ proxy, home: world.homeWith(proxy.uri) });
    }
    await world.populate();
    return world;
  }

  homeWith(catalogUri) {
    const home = new TestHome();
    const catalog = { server: 'control', database: 'soak-catalog' };
    fs.writeFileSync(path.join(home.home, 'settings.json'), JSON.stringify({ version: 1, catalog }));
    home.addServer('control', { ...this.east, uri: catalogUri });
    home.addServer('east', this.east);
    home.addServer('west', this.west);
    return home;
  }

  async populate() {
    const { home } = this;
    await this.call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 30, scripts: [] } });
    await home.run('tenant-create', { name: this.plain, plan: 'bare', server: 'east' });
    await home.run('tenant-create', { name: this.sharded, plan: 'bare', server: 'east', route: this.route(2) });
    await this.makeStranger(home.name('bystander'));
    for (const server of ['east', 'west']) {
      const login = { user: home.name('customer'), password: CUSTOMER_PASSWORD };
      await this.administer(server, 'CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED', login);
      await this.administer(server, 'GRANT ROLE publisher TO $user', login);
    }
  }

  call(name, input = {}) {
    return this.home.service.call(name, input);
  }

  async administer(server, cypher, parameters = {}) {
    return (await this.home.database('system', server)).run(cypher, parameters);
  }

  route(shards) {
    return this.home.file(`route-${shards}.json`, { kind: 'hash', shards });
  }

  /** Rows without a key, so that a batch that lands twice shows. */
  newImport(target, rows) {
    const batch = this.imports.push({ target, rows }) - 1;
    const lines = Array.from({ length: rows }, (_, row) => `${batch},${row}`);
    const source = { file: this.home.file(`rows-${batch}.csv`, `batch,row\n${lines.join('\n')}\n`) };
    return this.home.file(`mapping-${batch}.json`, {
      sources: { [`batch-${batch}`]: target === this.sharded ? { ...source, shardBy: 'row' } : source },
      nodes: {
        line: { source: `batch-${batch}`, label: 'Line', append: true, properties: { batch: 'batch', row: 'row' } },
      },
    });
  }

  /** Fails where the name is taken. */
  async makeStranger(name) {
    await this.administer('east', 'CREATE DATABASE $name WAIT', { name });
    const connection = await this.home.context.servers.connect('east');
    this.strangers.set(name, (await connection.findDatabase(name))?.createdAt);
  }

  async isUntouched(name) {
    const connection = await this.home.context.servers.connect('east');
    if ((await connection.findDatabase(name))?.createdAt !== this.strangers.get(name)) return false;
    return (await connection.database(name).read('MATCH (node) RETURN node')).length === 0;
  }

  /** Writes to the plain tenant, wherever the catalog says that it is, under a role that is not the tenant's. */
  async writeAsCustomer(signal) {
    const { catalog, servers } = this.home.context;
    const login = { username: this.home.name('customer'), password: CUSTOMER_PASSWORD };
    const connections = {
      east: (await servers.connect('east')).as(login),
      west: (await servers.connect('west')).as(login),
    };
    for (let id = 0; !signal.aborted; id++) {
      try {
        const { server, database } = await catalog.records(tenantRecords).get(this.plain);
        await connections[server].database(database).run('CREATE (:Note {id: $id})', { id: String(id) });
        this.notes.push(String(id));
      } catch {
        // Refused by a fence, or the server is down. Only what was acknowledged must be kept.
      }
      await sleep(250);
    }
    await Promise.all(Object.values(connections).map((connection) => connection.close()));
  }

  async restartEast() {
    process.kill(this.east.pid, 'SIGKILL');
    while ((await this.east.server.status()).pid === this.east.pid) await sleep(50);
    Object.assign(this.east, await this.east.server.start());
  }

  async close() {
    await this.home.dropOwn('west');
    for (const { home, proxy } of [...this.operators, { home: this.home }]) {
      await home.service.close();
      fs.rmSync(home.folder, { recursive: true, force: true });
      proxy?.close();
    }
    await this.east.server.stop();
  }
}
