// The Linux kernel's ways to print and to stop.

extend fact library_header("linux/printk.h" | "linux/slab.h")

extend fact never_returns(
  BUG | BUILD_BUG | panic | do_exit | make_task_dead | kthread_exit | kthread_complete_and_exit
)
extend fact format_argument(panic, 0)

extend fact harmless(
  printk | _printk | vprintk | printk_once | printk_ratelimited | printk_deferred
  | _printk_deferred | no_printk | trace_printk | __warn_printk | pr_emerg | pr_alert | pr_crit
  | pr_err | pr_warn | pr_notice | pr_info | pr_cont | pr_debug | pr_devel | pr_err_once
  | pr_err_ratelimited | pr_warn_once | pr_warn_ratelimited | pr_info_once | pr_info_ratelimited
)
extend fact format_argument(
  printk | _printk | vprintk | printk_once | printk_ratelimited | printk_deferred
  | _printk_deferred | no_printk | trace_printk | __warn_printk | pr_emerg | pr_alert | pr_crit
  | pr_err | pr_warn | pr_notice | pr_info | pr_cont | pr_debug | pr_devel | pr_err_once
  | pr_err_ratelimited | pr_warn_once | pr_warn_ratelimited | pr_info_once | pr_info_ratelimited,
  0
)
extend fact harmless(
  dev_emerg | dev_alert | dev_crit | dev_err | dev_warn | dev_notice | dev_info | _dev_emerg
  | _dev_alert | _dev_crit | _dev_err | _dev_warn | _dev_notice | _dev_info | dev_dbg | dev_vdbg
  | dev_err_once | dev_err_ratelimited | dev_warn_once | dev_warn_ratelimited | dev_info_once
  | dev_info_ratelimited | netdev_emerg | netdev_alert | netdev_crit | netdev_err | netdev_warn
  | netdev_notice | netdev_info | netdev_dbg | __dynamic_pr_debug
)
extend fact format_argument(
  dev_emerg | dev_alert | dev_crit | dev_err | dev_warn | dev_notice | dev_info | _dev_emerg
  | _dev_alert | _dev_crit | _dev_err | _dev_warn | _dev_notice | _dev_info | dev_dbg | dev_vdbg
  | dev_err_once | dev_err_ratelimited | dev_warn_once | dev_warn_ratelimited | dev_info_once
  | dev_info_ratelimited | netdev_emerg | netdev_alert | netdev_crit | netdev_err | netdev_warn
  | netdev_notice | netdev_info | netdev_dbg | __dynamic_pr_debug,
  1
)
extend fact harmless(
  dev_printk | _dev_printk | netdev_printk | __dynamic_dev_dbg | __dynamic_netdev_dbg
)
extend fact format_argument(
  dev_printk | _dev_printk | netdev_printk | __dynamic_dev_dbg | __dynamic_netdev_dbg,
  2
)
extend fact harmless(warn_slowpath_fmt)
extend fact format_argument(warn_slowpath_fmt, 3)
extend fact returns_argument(dev_err_probe, 1)
extend fact format_argument(dev_err_probe, 2)
extend fact harmless(dump_stack | print_hex_dump | net_ratelimit | ___ratelimit | dev_name)

extend fact fills(seq_printf | seq_puts | seq_putc | seq_write, 0)
extend fact format_argument(seq_printf, 1)
extend fact formats_into(scnprintf | vscnprintf | sysfs_emit_at, 0, 2)
extend fact format_argument(scnprintf | vscnprintf | sysfs_emit_at, 2)
extend fact fills(scnprintf | vscnprintf | sysfs_emit_at, 0)
extend fact outcome(scnprintf | vscnprintf | sysfs_emit_at, result >= 0)
extend fact formats_into(sysfs_emit, 0, 1)
extend fact format_argument(sysfs_emit, 1)
extend fact fills(sysfs_emit, 0)
extend fact outcome(sysfs_emit, result >= 0)
