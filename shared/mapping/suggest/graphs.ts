import { freeName } from '../building';
import type { EndMapping, Mapping } from '../schema';
import { valuesOf, type ProfiledSource } from './tables';

/** The columns that RDF's two kinds of records have. Resources have a further one for each predicate with literals. */
export const RDF_COLUMNS = {
  resources: ['uri', 'labels'],
  links: ['subject', 'type', 'object', 'predicate'],
};

const LABEL = 'Resource';

/** A resource may have any number of types, so one label and its URI identify it, and its types are further labels. */
export function addRdf(mapping: Mapping, profiled: ProfiledSource): void {
  const { name: source, columns } = profiled;
  if (profiled.source.records === 'links') {
    const [subject, type, object] = RDF_COLUMNS.links;
    const end = (column: string): EndMapping => ({ label: LABEL, key: { uri: column }, missing: 'reject' });
    const link = { source, type: { column: type }, from: end(subject), to: end(object), key: {}, properties: {} };
    mapping.relationships[freeName('link', mapping.relationships)] = link;
    return;
  }
  const [uri, labels] = RDF_COLUMNS.resources;
  mapping.nodes[freeName('resource', mapping.nodes)] = {
    source,
    label: LABEL,
    labels: [{ column: labels }],
    key: { uri },
    properties: valuesOf(profiled, columns.slice(RDF_COLUMNS.resources.length)),
  };
}
