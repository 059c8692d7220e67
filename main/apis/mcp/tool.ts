import type { z } from 'zod';
import type { View } from '@main/fleet/views/view';

/** What a tool does to the graph or its model. */
export type Effect = 'reads' | 'adds' | 'changes';

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  name: string;
  description: string;
  effect: Effect;
  /** It would see or change more than a lens exposes, so it is not offered under one. */
  bypassesLens?: boolean;
  input: Input;
  run(view: View, input: z.output<Input>, signal: AbortSignal): Promise<object>;
}

export function tool<Input extends z.ZodObject>(definition: Tool<Input>): Tool {
  return definition;
}
