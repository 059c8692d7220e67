import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import type { GraphSize, TenantLogin } from '@shared/tenant';
import { lackError, prepareReceiver, restorePlan, type Receiver } from '@main/fleet/copies/receiver';
import type { GraphEnd } from '@main/graph/file/format';
import { checkExport, readHeader } from '@main/graph/file/reader';
import type { JobDefinition } from '@main/jobs/definition';

export const restoreTenantJob: JobDefinition<
  ParsedJobInput<'tenant-restore'>,
  TenantLogin & GraphSize,
  undefined,
  { receiver: Receiver; file: string; id: string; ends: GraphEnd[] }
> = {
  async prepare(context, { file, ...request }, { signal }) {
    const header = await readHeader(file);
    const receiver = await prepareReceiver(context, { about: header, graphs: header.graphs }, request);
    const { ends, hasNativeValues } = await checkExport(file, signal);
    if (hasNativeValues && !(await (await context.servers.connect(request.server)).capabilities()).nativeValues) {
      throw lackError(request.server, 'properties of the type VECTOR or UUID');
    }
    return { receiver, file: path.resolve(file), id: header.id, ends };
  },
  plan: (_context, { receiver, file, id, ends }) => ({
    particulars: `From ${file}`,
    basis: [id, ends],
    ...restorePlan(`Restore tenant ${receiver.draft.tenant.name} from ${path.basename(file)}`, receiver, {
      fileOf: () => file,
      idOf: () => id,
      endsOf: () => ends,
    }),
  }),
};
