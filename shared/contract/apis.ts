import { z } from 'zod';
import type { TargetAddress } from '../address';
import type { Snippet } from '../snippets';
import { call, filePath } from './define';
import { targetFields } from './targets';

const target = z.object(targetFields);

/** What an API serves. It is read-only unless `write` is set. */
const served = target.extend({ lens: z.string().min(1).optional(), write: z.boolean().default(false) });
export type Served = z.output<typeof served>;

const webAddress = z.url({ protocol: /^https?$/, error: 'Give an address that starts with http:// or https://' });

/** How the JWTs of an application's users are verified. */
const jwtSettings = z
  .object({
    secret: z.string().min(32, 'Use a secret of at least 32 characters').optional(),
    /** The address of the issuer's public keys. */
    jwks: webAddress.optional(),
    issuer: z.string().min(1).optional(),
    audience: z.string().min(1).optional(),
  })
  .refine(({ secret, jwks }) => !secret !== !jwks, 'Give either a secret or the address of the keys')
  .refine(({ jwks, audience }) => !jwks || audience, 'Name the audience, since those keys also sign for other APIs');
export type JwtSettings = z.output<typeof jwtSettings>;

export interface GraphqlEndpoint {
  target: string;
  url: string;
  token: string;
  /** Carries the token in its fragment, which a browser does not send. */
  graphiql: string;
  lens?: string;
  write: boolean;
  notices: string[];
}

export interface TypeDefinitions {
  text: string;
  from: 'edited' | 'model' | 'data';
}

// A GraphQL endpoint lives in the process that started it, so all calls about one are heavy.
export const apiCalls = {
  'graphql/start': call(
    served.extend({
      /** 0 takes a free one. */
      port: z.int().min(0).max(65_535).default(0),
      token: z
        .string()
        .regex(/^[\x21-\x7e]{16,}$/, 'Use at least 16 ASCII characters and no spaces')
        .optional(),
      typeDefinitions: filePath.optional(),
      /** Also takes what was written for version 6 of @neo4j/graphql, such as `name_EQ`. */
      version6: z.boolean().default(false),
      /** The web pages that may call it, with a JWT. */
      origins: z.array(webAddress).default([]),
      jwt: jwtSettings.optional(),
    }),
    { heavy: true },
  ).returns<GraphqlEndpoint>(),
  'graphql/stop': call(target, { heavy: true }).returns<{ stopped: boolean }>(),
  'graphql/status': call(target, { heavy: true }).returns<{ endpoint?: GraphqlEndpoint }>(),
  'graphql/types': call(served.omit({ write: true }), { heavy: true }).returns<TypeDefinitions>(),
  /** With neither `text` nor `file`, they are generated again. */
  'graphql/save-types': call(target.extend({ text: z.string().optional(), file: filePath.optional() }), {
    heavy: true,
  }).returns<{
    edited: boolean;
  }>(),
  'mcp/configuration': call(served).returns<{ configuration: object }>(),
  /** Of a tenant or a shard set, from the catalog alone. It holds no secret. */
  'connect/address': call(z.object({ name: z.string().min(1) })).returns<TargetAddress>(),
  /** `tenant` may name a shard set too. */
  'connect/snippets': call(z.object({ tenant: z.string().min(1) })).returns<{ snippets: Snippet[] }>(),
};

export const apiJobs = {};
