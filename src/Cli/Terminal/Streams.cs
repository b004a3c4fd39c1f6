using System.Text;

namespace Psart.Cli.Terminal;

/// <summary>The process's standard output and error.</summary>
internal static class Streams
{
    /// <summary>
    /// What goes to a file or a program is UTF-8. Left alone it would be in the console's code page, which has no × or ε.
    /// </summary>
    public static void UseUtf8()
    {
        static StreamWriter Writer(Stream stream) =>
            new(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false)) { AutoFlush = true };

        if (Console.IsOutputRedirected)
            Console.SetOut(Writer(Console.OpenStandardOutput()));
        if (Console.IsErrorRedirected)
            Console.SetError(Writer(Console.OpenStandardError()));
    }
}
