import type { GraphQLSchema } from 'graphql';
import type { JWTPayload } from 'jose';
import type { Served } from '@shared/contract/apis';
import type { Context } from '@main/catalog/context';
import type { TemporaryLogin } from '@main/fleet/access/target-login';
import type { View } from '@main/fleet/views/view';
import { ServedTarget } from '../access';
import { createHandler, withoutMutations } from './handler';
import { buildSchema, sourcesOf } from './type-definitions';

export interface SchemaChoice {
  /** Type definitions to serve in place of the target's own. */
  fixedTypes?: string;
  version6?: boolean;
}

function withoutBigInt(login: TemporaryLogin): TemporaryLogin {
  const connection = login.connection.withoutBigInt();
  return { ...login, connection, close: () => connection.close().finally(() => login.close()) };
}

/** A target's GraphQL, for whichever HTTP server has admitted the request. */
export class GraphqlApi {
  private readonly handle = createHandler();
  private built?: { sources: string; schema: Promise<GraphQLSchema> };

  private constructor(
    readonly served: ServedTarget,
    private readonly choice: SchemaChoice,
  ) {}

  static async open(context: Context, request: Served, choice: SchemaChoice): Promise<GraphqlApi> {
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
    return this.handle(request, { view, signal, jwt, database, schema: await this.schemaFor(view) });
  }

  close(): Promise<void> {
    return this.served.close();
  }

  /** Built again when the model, the lens or the edited definitions have changed. */
  private async schemaFor({ context, target, lens, access }: View): Promise<GraphQLSchema> {
    const { fixedTypes, version6 } = this.choice;
    const sources = fixedTypes === undefined ? await sourcesOf(context, target, lens) : { edited: fixedTypes };
    if (this.built?.sources !== JSON.stringify(sources)) {
      const schema = buildSchema(context, target, { ...sources, version6 }).then((built) =>
        access === 'reader' ? withoutMutations(built.schema) : built.schema,
      );
      this.built = { sources: JSON.stringify(sources), schema };
      schema.catch(() => (this.built = undefined));
    }
    return this.built.schema;
  }
}
