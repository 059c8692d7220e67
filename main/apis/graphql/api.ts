import type { GraphQLSchema } from 'graphql';
import type { JWTPayload } from 'jose';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { TemporaryLogin } from '@main/fleet/access/target-login';
import { isSharded } from '@main/fleet/targets';
import type { View } from '@main/fleet/views/view';
import type { Connection } from '@main/neo4j/connection';
import type { Database } from '@main/neo4j/database';
import { Layout } from '@main/shards/edits/layout';
import { ServedTarget, type Serving } from '../access';
import { createHandler, withoutMutations } from './handler';
import { spreadOverShards } from './sharded/schema';
import { Shards } from './sharded/shards';
import { buildSchema, sourcesOf } from './type-definitions';

export interface SchemaChoice {
  /** Type definitions to serve in place of the target's own. */
  fixedTypes?: string;
  version6?: boolean;
}

interface Built {
  schema: GraphQLSchema;
  /** Of each node type, in a shard set. */
  labels: string[][];
}

/** What the shards show about labels that no import has placed is read again this often. */
const LAYOUT_LIFE_MS = 60_000;

function withoutBigInt(login: TemporaryLogin): TemporaryLogin {
  const connection = login.connection.withoutBigInt();
  return { ...login, connection, close: () => connection.close().finally(() => login.close()) };
}

/** A target's GraphQL, for whichever HTTP server has admitted the request. */
export class GraphqlApi {
  private readonly handle = createHandler();
  private built?: { sources: string; schema: Promise<Built> };
  private learned?: { of: string; at: number; layout: Layout };
  private readonly otherServers = new Map<Connection, Connection>();

  private constructor(
    readonly served: ServedTarget,
    private readonly choice: SchemaChoice,
  ) {}

  static async open(context: Context, request: Serving, choice: SchemaChoice): Promise<GraphqlApi> {
    const api = new GraphqlApi(await ServedTarget.open(context, request, withoutBigInt), choice);
    try {
      await api.schemaFor(await api.served.view());
      return api;
    } catch (error) {
      await api.close();
      throw error;
    }
  }

  /** `jwt` holds verified claims, which the rules of edited type definitions can read. */
  async answer(request: Request, signal: AbortSignal, jwt?: JWTPayload): Promise<Response> {
    const view = await this.served.view();
    const database = view.login.connection.database(view.target.entry.database);
    const { schema, labels } = await this.schemaFor(view);
    const shards = isSharded(view.target)
      ? new Shards(view.target.shardSet, await this.layoutFor(view, labels), (shard) => this.shard(view, shard), signal)
      : undefined;
    return this.handle(request, { view, signal, jwt, database, shards, schema });
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.otherServers.values()].map((connection) => connection.close()));
    await this.served.close();
  }

  /** A shard on another server is reached as its administrator, which is why Cypher in type definitions is refused. */
  private async shard({ context, login }: View, { server, database }: TargetDatabase): Promise<Database> {
    if (server === login.connection.name) return login.connection.database(database);
    const connection = await context.servers.connect(server);
    if (!this.otherServers.has(connection)) this.otherServers.set(connection, connection.withoutBigInt());
    return this.otherServers.get(connection)!.database(database);
  }

  private async layoutFor({ context, target }: View, labels: string[][]): Promise<Layout> {
    const of = JSON.stringify([target.shardSet, labels]);
    const known = this.learned?.of === of ? this.learned : undefined;
    if (known && Date.now() - known.at < LAYOUT_LIFE_MS) return known.layout;
    // A shard that is down must not keep the others from answering.
    const layout = await Layout.of(context, target, labels).catch(
      (error: Error) => known?.layout ?? Promise.reject(error),
    );
    this.learned = { of, at: Date.now(), layout };
    return layout;
  }

  /** Built again when the model, the lens or the edited definitions have changed. */
  private async schemaFor({ context, target, lens, access }: View): Promise<Built> {
    const { fixedTypes, version6 } = this.choice;
    const sources = fixedTypes === undefined ? await sourcesOf(context, target, lens) : { edited: fixedTypes };
    if (this.built?.sources !== JSON.stringify(sources)) {
      const schema = buildSchema(context, target, { ...sources, version6 }).then((built) => ({
        labels: isSharded(target) ? spreadOverShards(built.schema, built.text) : [],
        schema: access === 'reader' ? withoutMutations(built.schema) : built.schema,
      }));
      this.built = { sources: JSON.stringify(sources), schema };
      schema.catch(() => (this.built = undefined));
    }
    return this.built.schema;
  }
}
