import { PAGE_GROUPS, pagePath } from '@shared/pages';
import type { Feature } from './feature';

export const features = Object.values(
  import.meta.glob<Feature>('../features/*/index.ts', { eager: true, import: 'default' }),
);

const offered = features.flatMap(({ sidebar }) => (sidebar ? [{ ...sidebar, to: pagePath(sidebar.title) }] : []));

export const sidebarGroups = PAGE_GROUPS.map(({ title, pages }) => ({
  title,
  entries: pages.flatMap((page) => offered.filter((entry) => entry.title === page)),
}));

export const sidebarEntries = sidebarGroups.flatMap(({ entries }) => entries);
