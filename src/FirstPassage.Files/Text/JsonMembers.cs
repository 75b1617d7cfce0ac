using System.Collections;
using System.Runtime.CompilerServices;

namespace FirstPassage.Files.Text;

/// <summary>How a member of a stored object is treated.</summary>
internal enum MemberKind
{
    /// <summary>It may be absent, as any member is from the files of earlier versions.</summary>
    Optional,

    /// <summary>A document without it is damaged.</summary>
    Required,

    /// <summary>A <see cref="Problems.ProblemSource"/>, held as JSON text and stored as the object it spells.</summary>
    Problem,
}

/// <summary>A property of a type, and the name that it has in JSON.</summary>
internal sealed record JsonMember(string Name, string Property, Func<object, object?> Get, MemberKind Kind);

/// <summary>The members that a type has in JSON, in order. This one list serves both writing and reading.</summary>
internal sealed class JsonMembers<T> : IEnumerable<JsonMember>
{
    private readonly List<JsonMember> members = [];

    /// <param name="name">The name in JSON.</param>
    /// <param name="get">The property, as in <c>bin => bin.Low</c>.</param>
    /// <param name="kind">How it is treated.</param>
    /// <param name="source">The text of <paramref name="get"/>, which ends with the name of the property.</param>
    public void Add(
        string name,
        Func<T, object?> get,
        MemberKind kind = MemberKind.Optional,
        [CallerArgumentExpression(nameof(get))] string source = "") =>
        members.Add(new(name, source[(source.LastIndexOf('.') + 1)..], item => get((T)item), kind));

    public IEnumerator<JsonMember> GetEnumerator() => members.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
