import type { JobPreview, StepPreview } from '@shared/jobs';
import { count, paragraphs } from './text';

function statementLines({ statements }: StepPreview): string[] {
  return statements.map(({ server, database, cypher, parameters }) => {
    const given = Object.keys(parameters).length > 0 ? `  ${JSON.stringify(parameters)}` : '';
    return `   [${server}/${database}] ${cypher.replaceAll('\n', '\n     ')}${given}`;
  });
}

/** What the operator decides on comes first. The statements follow, unless they would push it off `screenRows`. */
export function previewText(preview: JobPreview, details?: string, screenRows = Infinity): string {
  const { title, steps, notices, confirmation } = preview;
  const heading = (step: StepPreview, index: number): string => `${index + 1}. ${step.title}`;
  const summary = paragraphs(
    `${title} (preview; nothing was changed)`,
    details,
    ...[...notices, confirmation?.loses].map((warning) => warning && `Note: ${warning}`),
    steps.map(heading).join('\n'),
    `To run exactly this, or nothing, add --expect ${preview.previewId}`,
  );
  const total = steps.reduce((sum, { statements }) => sum + statements.length, 0);
  if (total === 0) return summary;
  const scripts = steps.map(
    (step, index) => step.statements.length > 0 && [heading(step, index), ...statementLines(step)].join('\n'),
  );
  const whole = [summary, 'Statements:', scripts.filter(Boolean).join('\n\n')].join('\n\n');
  return whole.split('\n').length < screenRows
    ? whole
    : paragraphs(summary, `Add --statements to see its ${count(total, 'statement')}.`);
}
