import type { Finding, FindingKind } from '@shared/isolation';
import type { Statement } from '@main/jobs/definition';

interface Details {
  server: string;
  tenant?: string;
  /** Tells it from other findings of its kind. */
  subject: string;
  message: string;
  opens?: string[];
  repair?: Statement[];
}

function finding(severity: Finding['severity'], kind: FindingKind, details: Details): Finding {
  const { server, tenant, subject, message, opens = [], repair = [] } = details;
  return {
    id: `${kind}/${server}/${subject}`,
    kind,
    severity,
    server,
    tenant,
    opens,
    message,
    repair: repair.map(({ database, cypher, parameters = {} }) => ({ server, database, cypher, parameters })),
  };
}

export const breach = (kind: FindingKind, details: Details): Finding => finding('breach', kind, details);
export const warning = (kind: FindingKind, details: Details): Finding => finding('warning', kind, details);
