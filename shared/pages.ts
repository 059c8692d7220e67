/** The pages of the sidebar and of the Go menu, by what the operator is doing. */
export const PAGE_GROUPS = [
  { title: '', pages: ['Overview'] },
  { title: 'Customers', pages: ['Tenants', 'Plans', 'Shards'] },
  { title: 'Data', pages: ['Import', 'Schema', 'Embeddings', 'Explore'] },
  { title: 'Operations', pages: ['Jobs', 'Audit', 'Servers'] },
];

export const PAGE_TITLES = PAGE_GROUPS.flatMap(({ pages }) => pages);

export const pagePath = (title: string): string => `/${title.toLowerCase()}`;
