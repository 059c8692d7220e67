import type { z } from 'zod';
import type { CallSpec, JobSpec } from '@shared/contract/define';
import type { Context } from '@main/catalog/context';
import type { JobDefinition, WorkOptions } from '@main/jobs/definition';
import type { JobEngine } from '@main/jobs/engine';

export interface HandlerOptions extends WorkOptions {
  engine: JobEngine;
}

/** One function for each call in a table of the contract. */
export type Handlers<Table extends Record<string, CallSpec>> = {
  [Name in keyof Table]: (
    context: Context,
    input: z.output<Table[Name]['input']>,
    options: HandlerOptions,
  ) => Promise<Required<Table[Name]>['output']>;
};

/** One definition for each kind of job in a table of the contract. */
export type Definitions<Table extends Record<string, JobSpec>> = {
  [Kind in keyof Table]: JobDefinition<
    z.output<Table[Kind]['input']>,
    Required<Table[Kind]>['result'],
    Table[Kind]['details']
  >;
};
