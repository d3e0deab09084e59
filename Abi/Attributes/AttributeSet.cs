namespace Weft.Abi;

/// <summary>The attributes of one communicator, datatype or window, the oldest first.</summary>
/// <remarks>Callbacks run outside the lock, since they may make any call, also on these attributes.</remarks>
internal sealed class AttributeSet
{
    private readonly OrderedDictionary<Keyval, AttributeValue> _values = [];

    public AttributeValue? Find(Keyval key)
    {
        lock (_values) return _values.GetValueOrDefault(key);
    }

    /// <summary>The old value stays if its delete callback fails.</summary>
    public void Set(Keyval key, AttributeValue value, int ownHandle)
    {
        if (Find(key) is { } old && key.Delete(ownHandle, old) is { } error) throw error;
        lock (_values)
        {
            if (!_values.ContainsKey(key)) key.Retain();
            _values[key] = value;
        }
    }

    /// <inheritdoc cref="Set"/>
    public void Delete(Keyval key, int ownHandle)
    {
        if (Find(key) is not { } value) return;
        if (key.Delete(ownHandle, value) is { } error) throw error;
        Remove(key);
    }

    /// <summary>Runs the copy callbacks, the newest first, for an object that is being duplicated.</summary>
    public void CopyTo(AttributeSet target, int ownHandle)
    {
        Keyval[] keys;
        lock (_values) keys = [.. _values.Keys];
        for (int i = keys.Length - 1; i >= 0; i--)
        {
            if (Find(keys[i]) is not { } value || keys[i].Copy(ownHandle, value) is not { } copy) continue;
            keys[i].Retain();
            lock (target._values) target._values.Insert(0, keys[i], copy);
        }
    }

    /// <summary>Runs the delete callbacks, the newest first. All attributes go, and then the first error is thrown.</summary>
    public void DeleteAll(int ownHandle)
    {
        if (Discard(ownHandle) is { } error) throw error;
    }

    /// <summary>The same, but it returns the error.</summary>
    public AbiException? Discard(int ownHandle)
    {
        AbiException? first = null;
        while (Newest() is (Keyval key, AttributeValue value))
        {
            AbiException? error = key.Delete(ownHandle, value);
            first ??= error;
            Remove(key);
        }

        return first;
    }

    private KeyValuePair<Keyval, AttributeValue>? Newest()
    {
        lock (_values) return _values.Count == 0 ? null : _values.GetAt(_values.Count - 1);
    }

    private void Remove(Keyval key)
    {
        lock (_values)
        {
            if (_values.Remove(key)) key.Release();
        }
    }
}
