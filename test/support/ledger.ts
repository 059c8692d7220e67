import { setTimeout as sleep } from 'node:timers/promises';
import { compileRouter } from '@shared/route/router';
import { getTenant } from '@main/fleet/tenants';

export const LEDGER_SCHEMA = [
  'CREATE CONSTRAINT customer_id IF NOT EXISTS FOR (n:Customer) REQUIRE n.id IS UNIQUE',
  'CREATE CONSTRAINT item_id IF NOT EXISTS FOR (n:Item) REQUIRE n.id IS UNIQUE',
  'CREATE CONSTRAINT item_code IF NOT EXISTS FOR (n:Item) REQUIRE n.code IS UNIQUE',
];
/** Notes have neither a key nor a shard key, so they go where their item goes. */
export const LEDGER_KEYS = { Customer: 'id', Item: 'customer', Note: '_heddleShardKey' };

// Each write counts itself, so one whose answer was lost can be sent again, and one that was lost is noticed.
const COUNTED = `MATCH (customer:Customer {id: $customer}) WITH customer, customer.writes AS found
  CALL (customer, found) { WITH * WHERE found = $writes SET customer.writes = $writes + 1 WITH customer CHANGE }
  RETURN found`;
const [ONE, TWO] = ['MATCH (one:Item {id: $one})', 'MATCH (one:Item {id: $one}), (two:Item {id: $two})'];

/** Each changes the model as its Cypher changes the graph. */
const OPERATIONS = {
  create: [
    'CREATE (customer)-[:OWNS]->(:Item {id: $fresh, customer: $customer, code: $fresh})',
    (items, { fresh }) => items.set(fresh, { code: fresh, links: [], notes: [] }),
  ],
  update: [`${ONE} SET one.size = $size`, (items, { one, size }) => (items.get(one).size = size)],
  unset: [
    `${ONE} REMOVE one.size, one:Hot`,
    (items, { one }) => Object.assign(items.get(one), { size: undefined, isHot: false }),
  ],
  label: [`${ONE} SET one:Hot`, (items, { one }) => (items.get(one).isHot = true)],
  swap: [
    `${TWO} WITH one, two, one.code AS first, two.code AS second REMOVE one.code SET two.code = first SET one.code = second`,
    (items, { one, two }) => ([items.get(one).code, items.get(two).code] = [items.get(two).code, items.get(one).code]),
  ],
  link: [
    `${TWO} CREATE (one)-[:LINK {size: $size}]->(two), (one)-[:LINK {size: $size}]->(two)`,
    (items, { one, two, size }) => items.get(one).links.push([two, size], [two, size]),
  ],
  unlink: [
    `${ONE} MATCH (one)-[link:LINK]->(two) WITH link ORDER BY two.id, link.size LIMIT 1 DELETE link`,
    (items, { one }) => items.get(one).links.sort().shift(),
  ],
  note: [`${ONE} CREATE (:Note {size: $size})-[:ON]->(one)`, (items, { one, size }) => items.get(one).notes.push(size)],
  delete: [
    `${ONE} OPTIONAL MATCH (note:Note)-->(one) DETACH DELETE note, one`,
    (items, { one }) => {
      items.delete(one);
      for (const item of items.values()) item.links = item.links.filter(([to]) => to !== one);
    },
  ],
};
const CHOICES = ['create', ...Object.keys(OPERATIONS)];

const LINES = `MATCH (item:Item&!ShardStandIn) RETURN [item.id, [(customer)-[:OWNS]->(item) | customer.id], item.code, item.size, item:Hot] AS line
  UNION ALL MATCH (one)-[link:LINK]->(two) RETURN [one.id, two.id, link.size] AS line
  UNION ALL MATCH (note:Note) RETURN [[(note)-[:ON]->(item) | item.id], note.size] AS line
  UNION ALL MATCH (customer:Customer) RETURN [customer.id, customer.writes] AS line`;

export async function linesIn(databases) {
  const rows = await Promise.all(databases.map((database) => database.read(LINES)));
  return rows
    .flat()
    .map(({ line }) => JSON.stringify(line))
    .sort();
}

/** Customers whose writers keep a model of each write that was acknowledged. The seed fixes the writes, not their timing. */
export class Ledger {
  /** The longest time between two acknowledged writes of one writer. */
  longestGapMs = 0;
  acknowledged = 0;
  private customers;
  private writing: Promise<unknown>;
  private isStopped = false;

  /** `placeOf` gives a customer's database now, under the application's login, and whether that still holds. */
  constructor(
    count: number,
    seed: number,
    public placeOf,
  ) {
    this.customers = Array.from({ length: count }, (_, index) => ({
      id: `c${index}`,
      writes: 0,
      items: new Map(),
      state: seed * 7919 + index + 1,
    }));
  }

  async begin() {
    for (const customer of this.customers) {
      const { database } = await this.placeOf(customer.id);
      await database.run('CREATE (:Customer {id: $id, writes: 0.0})', { id: customer.id });
      for (const name of ['create', 'create', 'link', 'note']) await this.write(customer, name);
    }
    return this;
  }

  start({ writers = 2, everyMs = 50 } = {}) {
    Object.assign(this, { isStopped: false, longestGapMs: 0, acknowledged: 0 });
    const work = async (writer) => {
      const own = this.customers.filter((_, index) => index % writers === writer);
      for (let [turn, last] = [0, performance.now()]; !this.isStopped; turn++) {
        const due = sleep(everyMs);
        await this.write(own[turn % own.length]);
        this.longestGapMs = Math.max(this.longestGapMs, -last + (last = performance.now()));
        await due;
      }
    };
    this.writing = Promise.all(Array.from({ length: writers }, (_, writer) => work(writer)));
    this.writing.catch(() => undefined);
  }

  async stop() {
    this.isStopped = true;
    await this.writing;
  }

  /** Waits for so many more writes. */
  async goesOn(writes = 10) {
    for (const wanted = this.acknowledged + writes; this.acknowledged < wanted;)
      await Promise.race([this.writing, sleep(20)]);
  }

  async during(work, pace = {}) {
    this.start(pace);
    try {
      const result = await work();
      await this.goesOn();
      return result;
    } finally {
      await this.stop();
    }
  }

  /** The graph after the first `writes[customer]` writes of each, or after all. */
  lines(writes = undefined) {
    const lines = this.customers.flatMap((customer) => {
      const { id } = customer;
      const replayed = new Map();
      const history = customer.history.slice(0, writes?.[id]);
      for (const [name, parameters] of history) OPERATIONS[name][1](replayed, parameters);
      const ofItems = [...replayed].flatMap(([item, { code, size, isHot = false, links, notes }]) => [
        [item, [id], code, size, isHot],
        ...links.map(([to, size]) => [item, to, size]),
        ...notes.map((size) => [[item], size]),
      ]);
      return [[id, history.length], ...ofItems];
    });
    return lines.map((line) => JSON.stringify(line)).sort();
  }

  /** For each customer, how many writes were acknowledged before a time, and how many had been sent by then. */
  countsAt(time: number) {
    const count = (index) =>
      Object.fromEntries(
        this.customers.map(({ id, history }) => [id, history.filter((entry) => entry[index] < time).length]),
      );
    return { sent: count(2), acknowledged: count(3) };
  }

  private async write(customer, wanted = undefined) {
    const random = (below) => (customer.state = (customer.state * 48271) % 2147483647) % below;
    const ids = [...customer.items.keys()];
    const name = wanted ?? (ids.length < 2 ? 'create' : CHOICES[random(CHOICES.length)]);
    const [one] = ids.splice(random(ids.length || 1), 1);
    const { id, writes } = customer;
    const parameters = {
      customer: id,
      writes,
      fresh: `${id}/${String(writes).padStart(6, '0')}`,
      one: one ?? null,
      two: ids[random(ids.length || 1)] ?? null,
      size: random(4),
    };
    const sentAt = Date.now() - 1;
    const found = await this.send(
      id,
      COUNTED.replace('CHANGE', () => OPERATIONS[name][0]),
      parameters,
    );
    if (found !== writes && found !== writes + 1)
      throw new Error(`${id} has had ${writes} writes, and the graph knows of ${found}.`);
    OPERATIONS[name][1](customer.items, parameters);
    (customer.history ??= []).push([name, parameters, sentAt, Date.now() + 1]);
    customer.writes++;
    this.acknowledged++;
  }

  private async send(customer, cypher, parameters) {
    const startedAt = Date.now();
    // A refusal costs the server a new login, so a writer asks less often the longer it has waited.
    const pause = () => sleep(Math.max(20, (Date.now() - startedAt) / 10), true);
    for (let hasFailed = false; ; hasFailed = await pause()) {
      try {
        const { database, holds } = await this.placeOf(customer, hasFailed);
        return await database.session('WRITE', async (session) => {
          const transaction = session.beginTransaction();
          const { records } = await transaction.run(cypher, parameters);
          if (holds && !(await holds())) throw new Error('The route has changed.');
          await transaction.commit();
          return records[0]?.get('found');
        });
      } catch (error) {
        if (Date.now() > startedAt + 240_000 || /Syntax|ConstraintValidation/.test(error.neo4jCode)) throw error;
      }
    }
  }
}

/** Follows a tenant through the catalog, as `heddle/client` does through the agent. With `caches`, only after a refusal. */
function routesOf(heddle, { name, user, password }, caches) {
  const connections = new Map();
  let known;
  const locate = async (key, isStale = true) => {
    if (!known || isStale || !caches) known = await getTenant(heddle.context, name);
    const { shardSet, entry } = known;
    const shard = shardSet && compileRouter(shardSet.route).locate(key).shard;
    const { server, database } = shardSet?.shards.find((one) => one.name === shard) ?? entry;
    return { server, database, isSharded: Boolean(shardSet) };
  };
  return {
    async placeOf(key, isStale = false) {
      const place = await locate(key, isStale);
      const administrator = await heddle.context.servers.connect(place.server);
      const { uri } = administrator.address;
      if (!connections.has(uri)) connections.set(uri, administrator.as({ username: user, password }));
      const holds = async () => JSON.stringify(await locate(key)) === JSON.stringify(place);
      return {
        database: connections.get(uri).database(place.database),
        holds: place.isSharded && !caches ? holds : undefined,
      };
    },
    close: () => Promise.all([...connections.values()].map((connection) => connection.close())),
  };
}

/** Gives a new tenant the ledger's schema and first data. */
export async function ledgerOf(heddle, login, { customers = 8, seed = 1, caches = false } = {}) {
  for (const database of await databasesOf(heddle, login.name))
    for (const cypher of LEDGER_SCHEMA) await database.run(cypher);
  const { placeOf, close } = routesOf(heddle, login, caches);
  return Object.assign(await new Ledger(customers, seed, placeOf).begin(), { close });
}

export async function databasesOf(heddle, name) {
  const { databases } = await getTenant(heddle.context, name);
  return Promise.all(databases.map((place) => heddle.context.servers.database(place)));
}
