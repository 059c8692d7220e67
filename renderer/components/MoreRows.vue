<script setup lang="ts">
import { NButton } from 'naive-ui';
import { formatNumber } from './format';
import type { Pages } from './use-pages';

/** Goes under the table of a `usePages`. */
const { order = 'first' } = defineProps<{ pages: Pages<unknown>; order?: 'first' | 'newest' }>();
</script>

<template>
  <div v-if="pages.data.value?.next" class="row">
    <span class="muted grow" role="status">
      These are the {{ order }} {{ formatNumber(pages.data.value.rows.length) }}. A search looks through all; a column
      sorts only these.
    </span>
    <NButton size="small" @click="pages.more()">Show more</NButton>
  </div>
</template>
