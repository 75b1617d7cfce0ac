using System.Text.Json;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Requests;

/// <summary>Whoever made a request, such as the command or Python. It may be called from any thread.</summary>
internal interface IClient
{
    /// <summary>Cancelled when the client wants the work to stop.</summary>
    CancellationToken Cancellation { get; }

    /// <summary>Takes a problem file's <c>[run]</c>, which may say how to show the result and the progress.</summary>
    void UseDefaults(Section settings);

    /// <summary>Takes the share of the work that is done, from 0 to 1, as often as is convenient.</summary>
    void Progress(double fraction, string detail = "");

    /// <summary>Takes a remark on the work in hand, for a person who is watching its progress.</summary>
    void Narrate(string text);

    /// <summary>Takes a message that is no part of the result, such as which files were written.</summary>
    void Note(string text);

    void Warn(Diagnostic warning);

    /// <summary>Takes the result, with its warnings. A run that is stopped delivers what it has.</summary>
    void Deliver(IReport report);
}

/// <summary>The result of an operation, for programs and for people.</summary>
internal interface IReport
{
    IEnumerable<Diagnostic> Warnings { get; }

    /// <summary>Writes the members that follow <c>format</c>, among them <c>warnings</c>.</summary>
    void WriteJson(Utf8JsonWriter json);

    /// <summary>The same for Python, which takes a long table as columns of packed doubles.</summary>
    void WritePacked(Utf8JsonWriter json) => WriteJson(json);

    /// <summary>Puts the result into words and tables, without its warnings.</summary>
    void Print(IPrinter printer);
}

/// <summary>Takes the text of a report.</summary>
internal interface IPrinter
{
    void Line(string text = "");

    /// <summary>Columns, aligned on the right. The first row is the heading.</summary>
    void Table(IReadOnlyList<string[]> rows);
}
