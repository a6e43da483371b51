/* A bug for each rule, and near misses that must stay silent. */

struct port {
	struct port *next;
	spinlock_t lock;
	int users;
};

int freed_then_read(struct port *port)
{
	kfree(port);
	printk("freed %p\n", port);
	return port->users; // expect: kfree
}

int freed_through_a_copy(struct port *port)
{
	struct port *old = port;

	kfree(old);
	return port->users; // expect: kfree
}

void freed_in_turn(struct port *port)
{
	while (port) {
		struct port *next = port->next;

		kfree(port);
		port = next;
	}
}

int wrong_test(struct port **out)
{
	struct port *port = kzalloc(sizeof(*port), GFP_KERNEL);

	*out = port;
	if (IS_ERR(port)) // expect: eno
		return -1;
	port = find_port();
	return IS_ERR(port);
}

int read_when_null(struct port *port)
{
	if (port == NULL) {
		printk("%d\n", port->users); // expect: deref_null
		return -1;
	}
	return port->users;
}

void locked_twice(struct port *port)
{
	spin_lock(&port->lock);
	port->users++;
	spin_lock(&port->lock); // expect: double_lock
}

int left_locked(struct port *port)
{
	spin_lock(&port->lock);
	if (port->users > 8)
		return -1; // expect: mini_lock
	if (port->users < 0) {
		spin_unlock(&port->lock);
		return -1;
	}
	spin_unlock(&port->lock);
	return 0;
}

static void grow(struct port *port)
{
	port->next = kmalloc(sizeof(*port), GFP_KERNEL);
}

void sleeps_under_lock(struct port *port)
{
	spin_lock(&port->lock);
	grow(port); // expect: call_kern
	spin_unlock(&port->lock);
	grow(port);
}
