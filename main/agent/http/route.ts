import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { Scope, TokenSummary } from '@shared/agent/access';
import type { Service } from '@shared/service';
import type { AgentParts } from '../duty';
import type { Slots } from './limits';
import type { SignUps } from './sign-ups';

/** What all requests of one agent share. */
export interface Api extends AgentParts {
  signUps: SignUps;
  jobSlots: Slots;
  streamSlots: Slots;
  uploadBytes: number;
}

export interface Exchange<Input = Record<string, unknown>> {
  api: Api;
  token: TokenSummary;
  /** Acts in the token's name. */
  service: Service;
  /** The path's parameters with the query or the body, checked. */
  input: Input;
  request: FastifyRequest;
  reply: FastifyReply;
}

/** One operation. The server, its checks and the OpenAPI document are all made from these. */
export interface Route<Input extends z.ZodObject = z.ZodObject, Output = unknown> {
  id: string;
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** As OpenAPI writes it: `/v1/tenants/{name}`. */
  path: string;
  summary: string;
  /** Any one of them will do. */
  scopes: Scope[];
  /** What the path names. A missing one is a 404. */
  subject?: 'tenant' | 'plan' | 'job' | 'shard-set' | 'target';
  /** A token that is bound to a tenant may use it: where the path names that tenant, or as the handler narrows it. */
  bound?: 'own-name' | 'narrowed';
  /** Picked from the contract by name, so that a field which is added there is not served before it is meant to be. */
  input: Input;
  output: z.ZodType<Output>;
  status?: number;
  /** It honours `Idempotency-Key`. One that is a job also honours `Prefer: respond-async`. */
  repeatable?: 'call' | 'job';
  media?: 'upload' | 'events' | 'text/plain' | 'text/csv';
  handle(exchange: Exchange<z.output<Input>>): Promise<NoInfer<Output> | Accepted | undefined>;
}

/** The answer to `Prefer: respond-async`. */
export class Accepted {
  constructor(readonly job: string) {}
}

export const route = <Input extends z.ZodObject, Output>(spec: Route<Input, Output>): Route => spec as unknown as Route;

export const pathParameters = ({ path }: Route): string[] => [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name);
export const hasBody = ({ method }: Route): boolean => method !== 'GET' && method !== 'DELETE';
