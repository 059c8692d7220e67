<script setup lang="ts">
import { Search } from '@lucide/vue';
import { useRoute } from 'vue-router';
import { shortcut } from '../components/format';
import { sidebarGroups } from './features';
import icon from './icon.svg';
import { useRunningJobs } from './jobs';

defineEmits<{ search: [] }>();

const route = useRoute();
const jobs = useRunningJobs();
const isOpen = (path: string): boolean => `${route.path}/`.startsWith(`${path}/`);
</script>

<template>
  <nav aria-label="Pages">
    <div class="brand"><img :src="icon" alt="" width="26" height="26" />Heddle</div>
    <button class="plain-button search" @click="$emit('search')">
      <Search :size="14" /><span class="grow">Commands</span><kbd>{{ shortcut('K') }}</kbd>
    </button>
    <div v-for="{ title, entries } in sidebarGroups" :key="title" role="group" :aria-label="title || undefined">
      <div v-if="title" class="group-title" aria-hidden="true">{{ title }}</div>
      <RouterLink
        v-for="entry in entries"
        :key="entry.to"
        :to="entry.to"
        :class="{ open: isOpen(entry.to) }"
        :aria-current="isOpen(entry.to) ? 'page' : undefined"
      >
        <component :is="entry.icon" :size="16" />
        <span class="grow">{{ entry.title }}</span>
        <span v-if="entry.title === 'Jobs' && jobs.running.length > 0" class="count" aria-hidden="true">
          {{ jobs.running.length }}
        </span>
      </RouterLink>
    </div>
  </nav>
</template>

<style scoped>
nav {
  display: flex;
  flex-direction: column;
  gap: 2px;
  padding: 18px 10px 12px;
  overflow-y: auto;
  border-right: 1px solid var(--border);
  background: var(--surface);
  user-select: none;
}

.brand,
.search,
a {
  display: flex;
  flex: none;
  align-items: center;
  gap: 10px;
  height: 32px;
  padding: 0 10px;
  border-radius: 6px;
}

.brand {
  padding-left: 6px;
  font-size: 15px;
  font-weight: 650;
  letter-spacing: -0.01em;
}

.search {
  margin: 12px 0 10px;
  padding-right: 6px;
  border: 1px solid var(--border);
  background: var(--page);
  color: var(--muted);
}

a {
  color: var(--muted);
  font-weight: 500;
}

a:hover {
  background: var(--hover);
  color: var(--text);
  text-decoration: none;
}

a.open {
  background: var(--accent-tint);
  color: var(--accent);
}

.group-title {
  margin: 12px 10px 4px;
  color: var(--muted);
  font-size: 11px;
  font-weight: 600;
  letter-spacing: 0.04em;
  text-transform: uppercase;
}

.count {
  padding: 0 6px;
  border-radius: 9px;
  background: var(--accent);
  color: var(--on-accent);
  font-size: 11px;
}
</style>
