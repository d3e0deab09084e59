using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Collections by what they hold, so that one kind can be asked for as another.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class Sequences
{
    /// <summary>Null for a type that is no collection.</summary>
    public static Type? ElementOf(Type type)
    {
        if (type.IsArray) return type.GetElementType();
        if (type == typeof(string)) return null;
        if (IsMemory(type)) return type.GenericTypeArguments[0];
        return Array.Find([type, .. type.GetInterfaces()], candidate => Is(candidate, typeof(IEnumerable<>)))?.GenericTypeArguments[0];
    }

    /// <summary>For a query, an iterator or a collection expression, whose type no program can name.</summary>
    public static Type? LazyElementOf(Type type)
    {
        bool isQuery = type.Namespace == "System.Linq" && !type.IsPublic;
        return isQuery || type.IsDefined(typeof(CompilerGeneratedAttribute), inherit: false) ? ElementOf(type) : null;
    }

    /// <summary>Whether it is a collection expression's, whose items cost nothing to list.</summary>
    public static bool IsLiteral(Type type) => type.Name.StartsWith("<>z__", StringComparison.Ordinal);

    /// <summary>As the CLR has it, except that an array of <c>int</c> is no array of <c>uint</c>.</summary>
    public static bool IsAssignable(Type type, Type wanted)
    {
        if (!type.IsAssignableTo(wanted)) return false;
        if (type == wanted || type.GetElementType() is not { } element || ElementOf(wanted) is not { } wantedElement)
        {
            return true;
        }

        return element.IsValueType ? element == wantedElement : IsAssignable(element, wantedElement);
    }

    public static object ToList(object sequence, Type element) => Helper.For(element).ToList(sequence, long.MaxValue);

    /// <summary>Makes a collection of the wanted type with the same items, of which there may be <paramref name="most"/>.</summary>
    public static object Convert(object source, Type wanted, long most, out int count) =>
        Helper.For(ElementOf(wanted)!).Convert(source, wanted, most, out count);

    private static bool Is(Type type, Type definition) => type.IsGenericType && type.GetGenericTypeDefinition() == definition;

    private static bool IsMemory(Type type) => Is(type, typeof(Memory<>)) || Is(type, typeof(ReadOnlyMemory<>));

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private abstract class Helper
    {
        public static Helper For(Type element) => (Helper)Activator.CreateInstance(typeof(Helper<>).MakeGenericType(element))!;

        public abstract object ToList(object sequence, long most);

        public abstract object Convert(object source, Type wanted, long most, out int count);
    }

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class Helper<T> : Helper
    {
        public override object ToList(object sequence, long most)
        {
            if (sequence is Memory<T> memory) return new List<T>(memory.ToArray());
            if (sequence is ReadOnlyMemory<T> readOnly) return new List<T>(readOnly.ToArray());
            if (sequence is T[] or List<T>) return new List<T>((IEnumerable<T>)sequence);
            List<T> items = [];
            foreach (T item in (IEnumerable<T>)sequence)
            {
                if (items.Count >= most) throw Damage.Error("a collection has no end");
                items.Add(item);
            }

            return items;
        }

        public override object Convert(object source, Type wanted, long most, out int count)
        {
            var list = (List<T>)ToList(source, most);
            count = list.Count;
            if (wanted.IsInstanceOfType(list)) return list;
            if (wanted == typeof(T[])) return list.ToArray();
            // A stack takes its items in the reverse of the order in which it gives them.
            if (wanted.Name.EndsWith("Stack`1", StringComparison.Ordinal)) list.Reverse();
            return Construct(Concrete(wanted), list) ?? throw new InvalidCastException($"it holds a {TypeName.Show(source.GetType())}");
        }

        private static Type Concrete(Type wanted)
        {
            if (!wanted.IsInterface) return wanted;
            if (wanted.IsAssignableFrom(typeof(HashSet<T>))) return typeof(HashSet<T>);
            if (wanted.Name is "IDictionary`2" or "IReadOnlyDictionary`2")
            {
                return typeof(Dictionary<,>).MakeGenericType(wanted.GenericTypeArguments);
            }

            Type? namesake = wanted.Assembly.GetType($"{wanted.Namespace}.{wanted.Name[1..].Replace("Set", "HashSet", StringComparison.Ordinal)}");
            return namesake is { IsGenericTypeDefinition: true }
                ? namesake.MakeGenericType(wanted.GenericTypeArguments)
                : wanted;
        }

        private static object? Construct(Type type, List<T> list)
        {
            const BindingFlags Plainly = BindingFlags.DoNotWrapExceptions;
            if (FactoryOf(type) is { } factory)
            {
                object?[] defaults = new object?[factory.GetParameters().Length - 1];
                return factory.Invoke(null, Plainly, null, [list, .. defaults], null);
            }
            if (type.IsAbstract) return null;
            foreach (Type offered in (Type[])[typeof(IEnumerable<T>), typeof(IList<T>), typeof(T[])])
            {
                if (type.GetConstructor([offered]) is not { } constructor) continue;
                return constructor.Invoke(Plainly, null, [offered.IsArray ? list.ToArray() : list], null);
            }

            if (typeof(T).Name == "KeyValuePair`2"
                && type.GetConstructor([typeof(IDictionary<,>).MakeGenericType(typeof(T).GenericTypeArguments)]) is { } wrap)
            {
                return wrap.Invoke(Plainly, null, [Construct(Concrete(wrap.GetParameters()[0].ParameterType), list)], null);
            }

            if (type.GetConstructor([]) is null || Activator.CreateInstance(type) is not ICollection<T> collection) return null;
            list.ForEach(collection.Add);
            return collection;
        }

        /// <summary>The immutable and frozen collections are made by a static class of their name.</summary>
        private static MethodInfo? FactoryOf(Type type)
        {
            if (!type.IsGenericType || !Eligibility.IsFramework(type)) return null;
            string name = type.Name.Split('`')[0];
            return type.Assembly.GetType($"{type.Namespace}.{name}")?.GetMethods()
                .Where(method => method.Name == "CreateRange" || method.Name == $"To{name}")
                .Where(method => method.GetGenericArguments().Length == type.GenericTypeArguments.Length)
                .Select(method => method.MakeGenericMethod(type.GenericTypeArguments))
                .FirstOrDefault(method => method.GetParameters() is [var first, .. var rest]
                    && first.ParameterType == typeof(IEnumerable<T>)
                    && Array.TrueForAll(rest, parameter => parameter.IsOptional));
        }
    }
}
