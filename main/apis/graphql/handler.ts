import { getOperationAST, GraphQLError, GraphQLSchema, type ExecutionArgs, type ValidationRule } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import type { JWTPayload } from 'jose';
import { errorInfo, errorText } from '@shared/errors';
import { statementRecord } from '@main/explore/statement-record';
import { readOnlyError, type View } from '@main/fleet/views/view';
import type { Database } from '@main/neo4j/database';
import { limitError, LIMITS, sizeRule } from './limits';
import { isVersionQuery, readCapped, runCapped, type Answer } from './running';
import type { Shards } from './sharded/shards';

export interface RequestScope {
  view: View;
  /** Gives the driver's own integers, which the library needs. */
  database: Database;
  /** Where the target is a whole shard set. */
  shards?: Shards;
  schema: GraphQLSchema;
  signal: AbortSignal;
  /** The library takes these claims as verified. */
  jwt?: JWTPayload;
}

export function withoutMutations(schema: GraphQLSchema): GraphQLSchema {
  return new GraphQLSchema({ query: schema.getQueryType(), assumeValid: true });
}

/** What the library sends its Cypher to. A query gets a read transaction, whatever its resolvers try. */
function executionContext({ view, database, signal }: RequestScope, isMutation: boolean): object {
  const config = { timeout: LIMITS.transactionMs };
  const read = (cypher: string, parameters: object): Promise<Answer> =>
    readCapped(database, cypher, parameters, signal);
  // Never retried, so that a lost reply cannot create something twice.
  const write = (cypher: string, parameters: object): Promise<Answer> =>
    view.change(
      'Run a GraphQL mutation',
      () =>
        database.session('WRITE', async (session) => {
          const open = await session.beginTransaction(config);
          const answer = await runCapped(open, cypher, parameters);
          await open.commit();
          return answer;
        }),
      statementRecord(cypher).details,
    );
  return {
    run: (cypher: string, parameters: object) =>
      (isMutation && !isVersionQuery(cypher) ? write : read)(cypher, parameters),
  };
}

function explain(error: unknown): GraphQLError {
  const cause = error instanceof GraphQLError ? (error.originalError ?? error) : error;
  if (cause instanceof GraphQLError) return error as GraphQLError;
  const info = errorInfo(cause);
  const { nodes, path } = error instanceof GraphQLError ? error : ({} as Partial<GraphQLError>);
  return new GraphQLError(errorText(info), { nodes, path, extensions: { code: info.code } });
}

const plugin: Plugin<RequestScope> = {
  onValidate({ addValidationRule, params }) {
    addValidationRule(sizeRule);
    const refuseMutations: ValidationRule = (context) => ({
      OperationDefinition({ operation }) {
        if (operation === 'mutation') context.reportError(explain(readOnlyError()));
      },
    });
    if (!(params.schema as GraphQLSchema).getMutationType()) addValidationRule(refuseMutations);
  },
  onExecute({ args, extendContext }) {
    const { document, operationName } = args as ExecutionArgs;
    const isMutation = getOperationAST(document, operationName)?.operation === 'mutation';
    extendContext({ executionContext: executionContext(args.contextValue, isMutation) } as never);
    return {
      onExecuteDone({ result, setResult }) {
        if (Buffer.byteLength(JSON.stringify(result)) <= LIMITS.resultBytes) return;
        const outcome = isMutation ? 'The mutation has run, but its result' : 'The result';
        setResult({
          errors: [
            limitError(`${outcome} is larger than ${LIMITS.resultBytes.toLocaleString('en-US')} bytes. Ask for less.`),
          ],
        });
      },
    };
  },
};

/** Answers requests that have passed the guards. */
export function createHandler(): (request: Request, scope: RequestScope) => Promise<Response> {
  const yoga = createYoga<RequestScope>({
    schema: ({ schema }) => schema,
    graphiql: false,
    landingPage: false,
    cors: false,
    multipart: false,
    logging: false,
    maskedErrors: { maskError: explain },
    plugins: [plugin],
  });
  return async (request, scope) => yoga.fetch(request, scope);
}
