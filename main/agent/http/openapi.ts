import { z } from 'zod';
import { version } from '../../../package.json';
import * as outputs from './outputs';
import { hasBody, pathParameters, type Route } from './route';

type Schema = z.core.JSONSchema.JSONSchema;

function schemaOf(type: z.ZodType, io: 'input' | 'output'): Schema {
  const schema = z.toJSONSchema(type, {
    io,
    unrepresentable: 'any',
    // A later Heddle may answer with more.
    override: ({ jsonSchema }) =>
      void (io === 'output' && jsonSchema.additionalProperties === false && delete jsonSchema.additionalProperties),
  });
  delete schema.$schema;
  return schema;
}

/** The fields of an operation's input, as JSON Schema. */
export function fieldsOf({ input }: Route): { name: string; required: boolean; schema: Schema }[] {
  const { properties = {}, required = [] } = schemaOf(input, 'input');
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    required: required.includes(name),
    schema: schema as Schema,
  }));
}

const json = (schema: object): object => ({ 'application/json': { schema } });
const header = (name: string, description: string): object => ({
  name,
  in: 'header',
  description,
  schema: { type: 'string' },
});

const UPLOAD = {
  type: 'object',
  required: ['mapping', 'files'],
  properties: {
    mapping: { type: 'string', description: 'A mapping, in YAML or JSON.' },
    files: { type: 'array', items: { type: 'string', contentMediaType: 'application/octet-stream' } },
  },
};

const ANY_OBJECT = { type: 'object', additionalProperties: true };
const ANY_ANSWER = {
  200: { description: 'Done', content: json(ANY_OBJECT) },
  default: { $ref: '#/components/responses/Problem' },
};
const GRAPHQL_REQUEST = {
  type: 'object',
  required: ['query'],
  properties: { query: { type: 'string' }, operationName: { type: 'string' }, variables: ANY_OBJECT },
};

function requestBody(route: Route, fields: ReturnType<typeof fieldsOf>): object | undefined {
  if (route.media === 'upload') return { required: true, content: { 'multipart/form-data': { schema: UPLOAD } } };
  if (fields.length === 0) return undefined;
  const required = fields.filter((field) => field.required).map(({ name }) => name);
  // Generators take a field that has a default for one that must be sent.
  const properties = Object.fromEntries(
    fields.map(({ name, schema: { default: usual, ...schema } }) => [
      name,
      usual === undefined ? schema : { ...schema, description: `The default is ${JSON.stringify(usual)}.` },
    ]),
  );
  return {
    required: required.length > 0,
    content: json({ type: 'object', properties, required, additionalProperties: false }),
  };
}

function operation(route: Route): object {
  const { id, summary, scopes, status = 200, repeatable, media, output, bound } = route;
  const [fields, inPath] = [fieldsOf(route), pathParameters(route)];
  const inBody = hasBody(route) && !media ? fields.filter(({ name }) => !inPath.includes(name)) : [];
  const schema = schemaOf(output, 'output');
  return {
    operationId: id,
    summary,
    description: `Needs the scope ${scopes.join(' or ')}. A token that is bound to a tenant ${bound ? 'may use it for that tenant' : 'may not use it'}.`,
    security: scopes.map((scope) => ({ token: [scope] })),
    parameters: [
      ...fields
        .filter((field) => !inBody.includes(field))
        .map((field) => ({ ...field, in: inPath.includes(field.name) ? 'path' : 'query' })),
      ...(repeatable
        ? [header('Idempotency-Key', 'A repeat within 7 days changes nothing, and gives the first result.')]
        : []),
      ...(repeatable === 'job' ? [header('Prefer', 'respond-async answers as soon as the job has started.')] : []),
    ],
    requestBody: requestBody(route, inBody),
    responses: {
      [status]: {
        description: 'Done',
        content:
          media === 'events'
            ? { 'text/event-stream': { schema } }
            : media?.startsWith('text/')
              ? { [media]: { schema } }
              : json(schema),
      },
      ...(repeatable === 'job' && {
        202: { description: 'Started', content: json(schemaOf(outputs.accepted, 'output')) },
      }),
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

/** GraphQL and MCP describe their own messages, so this gives only where they are and who may use them. */
function tenantApi(operationId: string, summary: string, request: object, parameters: object[] = []): object {
  return {
    post: {
      operationId,
      summary,
      description: 'Needs a token that is bound to the tenant, with the scope read, or operate for writes.',
      security: [{ token: ['read'] }],
      parameters: [{ name: 'name', in: 'path', required: true, schema: { type: 'string' } }, ...parameters],
      requestBody: { required: true, content: json(request) },
      responses: ANY_ANSWER,
    },
  };
}

export function openApiDocument(routes: Route[]): object {
  const unguarded = (operationId: string, summary: string): object => ({
    get: {
      operationId,
      summary,
      security: [],
      responses: ANY_ANSWER,
    },
  });
  const paths: Record<string, object> = {
    '/healthz': unguarded('getHealth', 'Whether this agent takes work and reaches its catalog'),
    '/openapi.json': unguarded('getOpenApi', 'This document'),
    '/v1/tenants/{name}/graphql': tenantApi('queryGraphql', "GraphQL over a tenant's data", GRAPHQL_REQUEST, [
      {
        name: 'v6',
        in: 'query',
        description: 'Whatever its value, it does what --v6 does.',
        schema: { type: 'string' },
      },
    ]),
    '/v1/tenants/{name}/mcp': tenantApi(
      'callMcp',
      "One message of MCP's Streamable HTTP. It must accept application/json and text/event-stream",
      ANY_OBJECT,
    ),
  };
  for (const route of routes)
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation(route) };
  return {
    openapi: '3.1.0',
    info: { title: 'Heddle', version, license: { name: 'Apache-2.0', identifier: 'Apache-2.0' } },
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      responses: {
        Problem: {
          description: 'A problem document (RFC 9457)',
          content: { 'application/problem+json': { schema: schemaOf(outputs.problem, 'output') } },
        },
      },
    },
  };
}
