name: bordered
