import { airRoutes } from './air-routes';
import { formatMemory, parquetImport } from './formats';
import { inStep } from './in-step';
import { offline } from './offline';
import { engines, firstImport, importWindow, nightly, tenfold } from './sharded';

export const importBenchmarks = [
  firstImport,
  nightly,
  inStep,
  airRoutes,
  engines,
  tenfold,
  offline,
  importWindow,
  parquetImport,
  formatMemory,
];
