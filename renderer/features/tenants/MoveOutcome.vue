<script setup lang="ts">
import LateWritesNotice from '@renderer/components/LateWritesNotice.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { MoveResult } from '@shared/contract/transfers';
import { pauseText } from '@shared/online-text';
import { computed } from 'vue';
import { sizeText, tenantPath } from './facts';
import IssuedLogins from './IssuedLogins.vue';

/** With `job` it is on that job's page. */
const { result } = defineProps<{ result: MoveResult; job?: string }>();

const hasOldPasswords = computed(() => result.keptPasswords || result.reversed);
const title = computed(() =>
  result.reversed
    ? `The move was reversed: ${result.name} is on ${result.server} again`
    : `Moved and verified ${sizeText(result)}`,
);
</script>

<template>
  <NoticeBox :tone="result.reversed ? 'info' : 'success'" :title>
    {{ pauseText(result) }}
    <template v-if="hasOldPasswords">Its users keep their passwords.</template>
  </NoticeBox>
  <LateWritesNotice :late="result.lateWrites" />
  <IssuedLogins v-if="!hasOldPasswords" :logins="result.users" />
  <RouterLink v-if="job" :to="tenantPath(result.name)">Open {{ result.name }}</RouterLink>
</template>
