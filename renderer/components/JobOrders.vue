<script setup lang="ts">
import { errorInfo, errorText } from '@shared/errors';
import type { JobAction, JobOrder } from '@shared/jobs';
import { offeredOrders } from '@shared/online-text';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { service } from '../app/service';
import { toast } from '../app/toasts';

/** The buttons for a job that waits to be told. The engine says which apply. */
const { id, actions, reload } = defineProps<{ id: string; actions: JobAction[]; reload: () => Promise<void> }>();

const TITLES = { switch: 'Switch now', finish: 'Finish now', reverse: 'Reverse' };

const given = ref<{ order: JobOrder; actions: JobAction[] }>();
// The buttons stay until the order is carried out, so that none takes another's place under the pointer.
const orders = computed(() => offeredOrders(given.value?.actions ?? actions));

async function give(order: JobOrder): Promise<void> {
  if (given.value) return;
  given.value = { order, actions };
  await service.call(`jobs/${order}`, { id }).catch((error: unknown) => toast('error', errorText(errorInfo(error))));
  await reload();
  given.value = undefined;
}
</script>

<template>
  <NButton
    v-for="{ order, meaning } in orders"
    :key="meaning"
    :type="order === 'switch' ? 'primary' : 'default'"
    :loading="given?.order === order"
    :disabled="given !== undefined && given.order !== order"
    @click="give(order)"
  >
    {{ TITLES[meaning] }}
  </NButton>
</template>
