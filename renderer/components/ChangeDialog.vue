<script setup lang="ts" generic="Name extends CallName">
import type { CallInput, CallName, CallOutput } from '@shared/contract';
import { NButton } from 'naive-ui';
import { revision, service } from '../app/service';
import CliCommand from './CliCommand.vue';
import ModalDialog from './ModalDialog.vue';
import NoticeBox from './NoticeBox.vue';
import { useAction } from './use-call';

/** A change that is no job. The default slot holds the form. With a `result` slot the dialog stays open to show it. */
const props = defineProps<{
  title: string;
  call: Name;
  /** Undefined while the form is incomplete. */
  input: CallInput<Name> | undefined;
  action: string;
  cli?: string[];
  danger?: boolean;
}>();
const emit = defineEmits<{ close: []; done: [result: CallOutput<Name>] }>();
const slots = defineSlots<{ default(): unknown; result?(props: { result: CallOutput<Name> }): unknown }>();

const { run, data, error, loading } = useAction(async (options) => {
  const result = await service.call(props.call, props.input as CallInput<Name>, options);
  revision.value++;
  emit('done', result);
  if (!slots.result) emit('close');
  return result;
});
</script>

<template>
  <ModalDialog :show="true" :title :width="560" @update:show="emit('close')">
    <slot v-if="data && slots.result" name="result" :result="data" />
    <template v-else>
      <slot />
      <NoticeBox v-if="error" tone="error" role="alert" :title="error.message">{{ error.remedy }}</NoticeBox>
      <CliCommand v-if="cli && input" :args="cli" />
    </template>
    <template #actions>
      <NButton @click="emit('close')">{{ data ? 'Close' : 'Cancel' }}</NButton>
      <NButton v-if="!data" :type="danger ? 'error' : 'primary'" :loading :disabled="!input" @click="run()">{{
        action
      }}</NButton>
    </template>
  </ModalDialog>
</template>
