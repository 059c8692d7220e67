import { airRoutes } from './air-routes';
<<<<<<< ours
import { formatMemory, parquetImport } from './formats';
import { offline } from './offline';
import { engines, firstImport, importWindow, reimport, tenfold } from './sharded';

export const importBenchmarks = [
  firstImport,
  reimport,
  airRoutes,
  engines,
  tenfold,
  offline,
  importWindow,
  parquetImport,
  formatMemory,
];
=======
import { inStep } from './in-step';
import { offline } from './offline';
import { engines, firstImport, importWindow, reimport, tenfold } from './sharded';

export const importBenchmarks = [firstImport, reimport, inStep, airRoutes, engines, tenfold, offline, importWindow];
>>>>>>> theirs
