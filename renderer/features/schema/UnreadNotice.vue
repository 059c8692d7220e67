<script setup lang="ts">
import { computed } from 'vue';
import { formatCount } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { someOf } from '@shared/collections';
import type { UnreadDatabase } from '@shared/schema/drift';

const [EXPLAINED, NAMED] = [3, 10];

const { unread } = defineProps<{ unread: UnreadDatabase[] }>();
const others = computed(() => unread.slice(EXPLAINED).map(({ name }) => name));
</script>

<template>
  <NoticeBox
    v-if="unread.length > 0"
    tone="warning"
    :title="`${formatCount(unread.length, 'database')} could not be read`"
  >
    <p v-for="{ name, error } in unread.slice(0, EXPLAINED)" :key="name">{{ name }}: {{ error.message }}</p>
    <p v-if="others.length > 0">Also {{ someOf(others, NAMED) }}.</p>
  </NoticeBox>
</template>
